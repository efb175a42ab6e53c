// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/fd.hpp"

namespace iotree {

bool hw_is_mounted();
// Does nothing if it is mounted.
void mount_hw();
// The root of the graph: /hw, or else a mount of our own that goes with the descriptor.
Fd open_hwgfs();

} // namespace iotree
