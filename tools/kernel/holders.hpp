// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>
#include <vector>

#include "kernel/hardware.hpp"

namespace iotree {

// Finds who has an emulated disk or one of its partitions open, as far as this process can see.
class HolderSearch {
public:
    // Reads /proc, once for any number of disks.
    HolderSearch();

    // Such as "the mount on /mnt", "dm-0 (vg-data)" and "process 812 (qemu)". What is stacked on a
    // holder comes before it, which is the order in which they can let go.
    [[nodiscard]] std::vector<std::string> holders_of(const Hardware& disk) const;

private:
    void read_mounts();
    void read_swaps();
    void read_processes();
    // `folder` is a block device's in sysfs.
    void visit(const std::string& folder, std::vector<std::string>& found) const;

    // Both by the number of the device that is held.
    std::multimap<std::string, std::string> users_;
    std::multimap<std::string, std::string> loops_; // their folders
};

// A sentence on what a fenced disk does, and who must let go of it.
std::string describe_fence(const std::vector<std::string>& holders);

} // namespace iotree
