// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

namespace iotree {

using Row = std::vector<std::string>;

// Left-aligned columns, a row a line, with every cell made printable.
std::string format_columns(const std::vector<Row>& rows);

} // namespace iotree
