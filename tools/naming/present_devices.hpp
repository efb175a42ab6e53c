// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "discovery/classes.hpp"
#include "discovery/device.hpp"
#include "naming/given_names.hpp"
#include "numbering/aliases.hpp"
#include "numbering/match.hpp"

// Brings the present devices and the matching rules together.
namespace iotree {

// The present devices with their contents. For `expected`, see discover_devices().
std::vector<Device> sight_devices(const Root& root, const Classes& classes,
                                  const std::set<std::string>& expected);
// The same, each holding the record that it was last published with.
std::vector<Device> sight_named_devices(const Root& root, const Classes& classes);
// Marks each device with the record that gave it its name, if any, and keeps it in the place that
// it had then. Leaves no two devices of a class on one path.
void note_held(std::vector<Device>& devices, const GivenNames& given_names);

// Also tells each device what decided. While the table is marked as lost, devices that hold data
// get no record. For the last two, see MatchOptions.
Matching match_present(Table& table, std::vector<Device>& devices, const Classes& classes,
                       Reach reach, std::set<std::string> reserved = {},
                       const std::function<bool(const Device&)>& cannot_wait = {});
// `records` runs beside the devices, as in a Matching.
AliasIndex index_aliases(const Table& table, const std::vector<Device>& devices,
                         const std::vector<size_t>& records);
// Beside the devices; empty for one with no record.
std::vector<std::string> names_from(const Table& table, const Matching& matching);

} // namespace iotree
