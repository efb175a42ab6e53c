// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "naming/snapshot.hpp"
#include "naming/view.hpp"

namespace iotree {

// Brings the kernel's graph into step, if the module is loaded. Every pass ends with this.
void update_graph(const LazySnapshot& snapshot, Occasion occasion);
// The same, with a pass of its own, when the module says that the graph is stale.
void refresh_graph();
// The devices that drivers have put in the graph, and that a directive asks to have numbered.
std::vector<Device> devices_for_directives(const std::vector<Device>& known);

} // namespace iotree
