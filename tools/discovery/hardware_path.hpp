// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace iotree {

// The chain of slots, ports, targets and LUNs that leads to a device in sysfs, with nothing in it
// that the kernel counts in probe order. Empty for a virtual device.
std::string hardware_path(const std::string& syspath);

// The same, followed by the path that tables of version 1 hold for the device if that differs.
std::vector<std::string> hardware_path_spellings(const std::string& syspath);

// Text from a device or a server, as one part of a path: no slash, colon or blank, and never "..".
std::string path_part(std::string_view text);

} // namespace iotree
