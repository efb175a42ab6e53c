// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>

#include "base/error.hpp"
#include "numbering/table.hpp"

namespace iotree {

// A table that a later release wrote. It is not damaged, and must not be repaired.
class NewerFormatError : public Error {
public:
    using Error::Error;
};

// The table's own text format, iotree-instances(5). `name` stands for the file in errors.
// Records keep the order of the file. A wrong line throws LineError; a file that is empty, cut
// short or no table at all throws Error.
Table parse_native(const std::string& name, std::string_view bytes);
std::string format_native(const Table& table);

} // namespace iotree
