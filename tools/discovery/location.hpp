// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "discovery/classes.hpp"
#include "discovery/device.hpp"

// Where each kind of device is. `parent` is the kernel device above the node. Each function takes a
// device with no path yet, and also sets its former paths.
namespace iotree {

// Sets the paths of a disk, and returns the hardware behind the first.
std::string locate_disk(Device& device, const Node& node, const std::string& parent);
// Sets the path of a port, and which of its hardware's ports it is.
void locate_port(Device& device, const Node& node, const std::string& parent,
                 const MatchRule& rule);
// Sets the path of a controller, and returns the card or chip that it is.
std::string locate_controller(Device& device, const Node& node, const std::string& parent);

} // namespace iotree
