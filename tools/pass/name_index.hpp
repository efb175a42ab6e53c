// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>

#include "numbering/sighting.hpp"
#include "numbering/table.hpp"

// Names a device that is just where the table has it, without reading the table: a sorted file
// under /run that is searched in place, so that the size of the table hardly matters.
namespace iotree {

// Tells one state of the table's first copy from another. Take it before reading the table.
std::string table_signature();
void write_name_index(const Table& table, const std::string& signature);

// The name that a device has, provided that it holds these contents.
struct Expected {
    std::string name;
    Contents contents;
};
// Nothing for a device that is not there, and when the table has changed since the index was made.
std::optional<Expected> look_up_expected(const Sighting& seen);

} // namespace iotree
