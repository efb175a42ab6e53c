// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "numbering/table.hpp"

namespace iotree {

// A line of some file that wants a record to have a number.
struct Request {
    size_t record; // its index in the table
    uint32_t instance;
    std::string where; // "FILE:LINE"
    // Its present number was never on disk, so the user has not seen it and is not told of it.
    bool tentative = false;
};

// Grants all the requests with renumber_records(), or throws and changes nothing. Returns a
// sentence for each change. Indexes into the table do not survive it.
std::vector<std::string> reassign(Table& table, const std::vector<Request>& requests);

// "the device at PATH", or by its identity if it has no path.
std::string describe_device(const Record& record);

} // namespace iotree
