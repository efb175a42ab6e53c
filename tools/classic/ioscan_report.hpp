// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "cli/selection.hpp"

namespace iotree {

enum class ScanLayout {
    brief,   // path, class and description
    full,    // -f
    compact, // -F: 19 fields between colons
    stale,   // -s
};

std::string format_scan(const Snapshot& snapshot, const std::vector<Described>& devices,
                        ScanLayout layout, bool with_files);

} // namespace iotree
