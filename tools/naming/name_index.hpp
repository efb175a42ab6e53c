// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "numbering/sighting.hpp"
#include "numbering/table.hpp"

// Names a device that is just where the table has it, without reading the table: a sorted file
// under /run that is searched in place, so that the size of the table hardly matters.
namespace iotree {

// Tells one state of the table's first copy from another. Take it before reading the table.
std::string table_signature();
// `describe` gives a record's KEY=value lines for udev.
void write_name_index(const Table& table, const std::string& signature,
                      const std::function<std::string(const Record&)>& describe);
// Whether the index was made from that state of the table.
bool name_index_is_of(const std::string& signature);

// The lines that name a device, provided that it holds these contents.
struct Expected {
    std::string properties;
    Contents contents;
};
// Nothing for a device that is not there, and when the table has changed since the index was made.
std::optional<Expected> look_up_expected(const Sighting& seen);
// Whether it may be a known device that has moved, which only a match against the table can tell.
bool has_recorded_identifier(const Sighting& seen);

} // namespace iotree
