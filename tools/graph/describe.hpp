// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "graph/vertex.hpp"
#include "naming/snapshot.hpp"

// The machine as a graph. None of this needs the module or privilege.
namespace iotree {

// CPUs, caches, memory nodes and firmware. `root` holds the sys and proc to read.
void describe_processors(Graph& graph, const Root& root);
// PCI and USB, with what is on them, and parallel ports.
void describe_buses(Graph& graph, const Root& root);
// The present devices, with their numbers, leaves and shortcuts. `root_device` is that of "/".
void describe_devices(Graph& graph, const Snapshot& snapshot, dev_t root_device);

// All three, for the running system.
Graph describe_graph(const Snapshot& snapshot);

} // namespace iotree
