// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/format.hpp"

namespace iotree {

// A classic file that is not as we left it.
struct EditedFile {
    FormatListing now;
    std::optional<FormatListing> written; // as we last wrote it, if we ever did
};

struct Adoption {
    std::vector<std::string> changes;
    std::vector<std::string> warnings;
};

// Makes in the table the changes that were made to the files. Only lines that differ from those
// that we wrote count, so a file that lags behind the table takes nothing back. Throws, naming the
// lines, if an edit cannot stand; the table is then of no use.
Adoption adopt_edited_files(Table& table, const std::vector<EditedFile>& files);

} // namespace iotree
