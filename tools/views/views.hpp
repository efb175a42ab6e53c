// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <vector>

#include "naming/view.hpp"

namespace iotree {

// Everything that follows the table, in the order in which a transaction calls it.
std::vector<View> all_views();

} // namespace iotree
