// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "discovery/sysfs.hpp"

// What the udev rules call for one event.
namespace iotree {

// KEY=value lines that name the node, or none. Only reads, so `udevadm test` changes nothing.
// `event` has what udev has just read from a disk, and has yet to store.
std::string look_up_node(const std::string& syspath, const Uevent& event);

// Numbers whatever is new, unless another process has just done so, and has udev look at the node
// again if that gave it a name.
void handle_event(const std::string& syspath, bool removed);

} // namespace iotree
