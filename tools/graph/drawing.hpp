// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "graph/vertex.hpp"

namespace iotree {

// Adds what drivers alone know of: whatever else is in a mounted hwgfs.
void add_mounted_graph(Graph& graph, const std::string& mount_point);

// For Graphviz, with labelled edges; additional ones are dashed.
std::string draw_graph(const Graph& graph);

} // namespace iotree
