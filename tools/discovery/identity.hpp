// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "discovery/device.hpp"

namespace iotree {

// Fills in the identity, model, driver and transport of a real device. `node` is its kernel device,
// `hardware` the device above that, and `port` tells it from others on the same hardware.
void identify(Device& device, const Node& node, const std::string& hardware,
              const std::string& port);

} // namespace iotree
