// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "discovery/device.hpp"
#include "naming/given_names.hpp"

// Network interfaces have no node, so their names are given over netlink.
namespace iotree {

struct InterfaceName {
    const Node* node;
    std::vector<std::string> was;   // our names for it so far
    std::vector<std::string> names; // and from now on
};

// Gives each its altnames or, with `rename`, makes the first its name if it is down. Returns a
// sentence for each name that could not be given.
std::vector<std::string> name_interfaces(const std::vector<InterfaceName>& interfaces, bool rename);

// The names of interfaces that someone else has called as we would, such as a switch's lan0.
std::set<std::string> foreign_interface_names(const Root& root, const GivenNames& given_names);

} // namespace iotree
