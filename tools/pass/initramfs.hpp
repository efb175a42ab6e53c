// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "discovery/device.hpp"

// The initramfs holds a copy of the table, to find the root, /usr and the resume device by name.
namespace iotree {

// disk3 from /dev/io/disk3p1, or from a setting that holds it; empty for any other text.
std::string device_in_link(std::string_view text);

// The devices (disk0) that the kernel command line, fstab or the initramfs's settings give for
// those three by one of our names.
std::set<std::string> names_needed_to_boot(const Root& root);
// Whether one of the three is on this device now, by whatever name.
bool holds_boot_filesystem(const Device& device);

struct Initramfs {
    std::string path;
    std::string kernel;
};
// Those in /boot whose kernels are installed.
std::vector<Initramfs> list_initramfs_images();
void rebuild_initramfs(const Initramfs& image);

} // namespace iotree
