// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>

// What sysfs tells of the drivers on the iotree bus.
namespace iotree {

// The kinds of node that a driver needs a major for. A terminal is a character node.
struct NodeKinds {
    bool block = false;
    bool character = false;
};

// Empty if no driver of that name is loaded.
std::optional<NodeKinds> loaded_driver(const std::string& name);
// The driver= option of emulated hardware, or "" if it was given none.
std::string chosen_driver(const std::string& syspath);

} // namespace iotree
