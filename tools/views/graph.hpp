// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "naming/snapshot.hpp"
#include "naming/view.hpp"

namespace iotree {

// Brings the kernel's graph into step, if the module is loaded. Every pass ends with this.
void update_graph(const Snapshot& snapshot, Occasion occasion);

} // namespace iotree
