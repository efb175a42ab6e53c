// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/root.hpp"

// Where the machine's configuration relies on our names.
namespace iotree {

struct NameUse {
    std::string link{};   // /dev/io/disk3p1
    std::string name{};   // disk3
    std::string user{};   // "/etc/fstab mounts /srv from", to be followed by the link
    std::string target{}; // the mount point, or the key on the kernel command line
    bool in_initramfs = false;
};

// In fstab, crypttab, the kernel command line and the initramfs's settings.
std::vector<NameUse> find_name_uses(const Root& root);
// The devices (disk0) that the initramfs must find: the root, /usr and the resume device.
std::set<std::string> names_needed_to_boot(const Root& root);

} // namespace iotree
