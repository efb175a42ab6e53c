// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

namespace iotree {

// The sysfs path of everything that is on a bus.
std::vector<std::string> devices_on_buses();
// Whether one of them has no driver while a module for it is installed and not loaded, or has a
// driver whose module is still being loaded. In doubt, true.
bool awaits_a_driver(const std::vector<std::string>& syspaths);

} // namespace iotree
