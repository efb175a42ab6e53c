// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "graph/vertex.hpp"

namespace iotree {

// The records of CFGRAPH. A vertex whose path the kernel cannot hold is added to `left_out`.
std::string encode_graph(const Graph& graph, std::vector<std::string>& left_out);

// Makes this the tools' part of the kernel's graph. False if the module is not loaded.
bool declare_graph(const Graph& graph);

} // namespace iotree
