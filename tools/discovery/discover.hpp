// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "discovery/classes.hpp"
#include "discovery/device.hpp"

namespace iotree {

// Every present device of the classes, and every configured emulated one; `expected` names emulated
// devices that count though they are only plugged in. Contents are not filled in.
std::vector<Device> discover_devices(const Classes& classes,
                                     const std::set<std::string>& expected = {},
                                     const std::string& sysfs = "/sys");

// The device that a node, an interface or a multipath map belongs to, if it is of any class. Its
// nodes are only the one asked about, unless it is emulated.
std::optional<Device> discover_device(const Classes& classes, const std::string& syspath);

} // namespace iotree
