// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "discovery/device.hpp"

// The initramfs holds a copy of the table, to find the root, /usr and the resume device by name.
namespace iotree {

// Those of them for which a copy of `before` would not find the device that `after` has.
std::set<std::string> names_outdated_in_initramfs(const Root& root, const Table& before,
                                                  const Table& after);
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
