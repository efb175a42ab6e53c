// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "discovery/device.hpp"

namespace iotree {

Node read_node(const std::string& syspath);
// False while the kernel is in the middle of adding or removing it.
bool has_its_attributes(const Node& node);
// The disk's partitions, then its multipath map and the map's partitions.
std::vector<Node> nodes_of_disk(const Node& disk);
// Every node of an emulated device, the plain one first.
std::vector<Node> nodes_of_emulated(const std::string& syspath);
// For a multipath map or one of its partitions, a disk below it; for anything else, empty.
std::string disk_below_map(const std::string& syspath);
// The M of a map's partition, or 0.
unsigned map_partition(const std::string& syspath);
// Whether opening the path would reach the node.
bool leads_to(const std::string& path, const Node& node);
// The links with these names that lead to the device's nodes. A multipath disk's link leads to only
// one of its paths, so ask each.
std::set<std::string> sound_links(const Device& device, const std::vector<std::string>& names);

} // namespace iotree
