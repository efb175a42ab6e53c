// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "numbering/table.hpp"

namespace iotree {

// A line of the file that `ioinit -f` reads.
struct IoinitLine {
    std::string where;
    std::string path;
    std::string class_name;
    uint32_t instance;
};

std::vector<IoinitLine> parse_ioinit_file(const std::string& name, std::string_view bytes);
// All or none. Returns a sentence for each change.
std::vector<std::string> apply_assignments(Table& table,
                                           const std::vector<IoinitLine>& assignments);

} // namespace iotree
