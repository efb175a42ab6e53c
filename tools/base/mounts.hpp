// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/root.hpp"

namespace iotree {

struct Mount {
    std::string source;
    std::string directory;
    std::string type;
};

// A file in the format of fstab; none if it is missing.
std::vector<Mount> read_mounts(const std::string& path);
// False while /boot is a filesystem of its own that is not mounted: what is written there then
// lands under the mount point.
bool boot_is_mounted(const Root& root);
// For a command that udev runs. udevd has a copy of the mounts, in which what was read-only when it
// started stays so after a remount; this then moves the process to init's. Else it does nothing.
void follow_remounts();

} // namespace iotree
