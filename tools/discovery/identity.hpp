// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "discovery/device.hpp"

namespace iotree {

// Fills in the identity, model, driver and transport of a real device. `node` is its kernel device,
// and `hardware` the device above that.
void identify(Device& device, const Node& node, const std::string& hardware);

// Gives it another path, and the identity that it would have shown there.
void relocate(Device& device, const std::string& path);

} // namespace iotree
