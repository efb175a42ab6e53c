// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/root.hpp"
#include "discovery/classes.hpp"
#include "discovery/device.hpp"

namespace iotree {

// The devices that discovery finds, as `list` would name them.
struct NamedDevices {
    std::vector<Device> devices;
    std::vector<std::string> names; // beside the devices
};
NamedDevices name_devices(const Root& root, const Classes& classes);

// A sentence for each device that a replay lacks, adds, or sees or names otherwise.
std::vector<std::string> replay_differences(const NamedDevices& source, const NamedDevices& replay);

} // namespace iotree
