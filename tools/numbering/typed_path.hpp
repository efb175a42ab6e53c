// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "numbering/table.hpp"

namespace iotree {

// The hardware path of a device, from the path of its vertex under /hw or of one of its leaves.
// Any other path stays as it is.
std::string_view path_from_hw(std::string_view typed);

// Applies that to every path. A record that it changes, or one in `repaired`, never matched in
// earlier releases, so its device may have another record by now. It is then marked as displaced,
// so that the table still loads and no name changes.
void repair_paths(Table& table, std::vector<size_t> repaired = {});

} // namespace iotree
