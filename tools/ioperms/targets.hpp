// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "discovery/device_number.hpp"
#include "ioperms/file.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

// A device that /etc/ioperms reaches, by whichever of its names.
struct PermissionTarget {
    size_t line_index = 0;
    std::set<std::string> nodes{}; // under /dev
};

// Our own names count from the moment they are given, whether or not udev has made their links.
std::map<DeviceNumber, PermissionTarget> find_targets(const std::vector<Permission>& permissions,
                                                      const Snapshot& snapshot);
// The leaves of /hw; none if it is not mounted.
std::multimap<DeviceNumber, std::string> find_hw_leaves();

} // namespace iotree
