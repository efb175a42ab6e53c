// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "numbering/evidence.hpp"
#include "numbering/policy.hpp"
#include "numbering/sighting.hpp"
#include "numbering/table.hpp"

namespace iotree {

inline constexpr size_t no_record = static_cast<size_t>(-1);

struct Change {
    std::string name;
    std::string path;
    std::string sentence;
};

struct Matching {
    std::vector<size_t> records; // beside the sightings: an index in the table, or no_record
    // Beside them too: what decided. None for a new device, and for one that held its record.
    std::vector<Basis> bases;
    std::vector<Change> changes{}; // each allocation, move and inheritance
};

// Decides which record each present device has, and updates the table to say so. Records are only
// changed or appended. No two sightings of a class may have one path, and their order makes no
// difference to any device's name.
Matching match_devices(Table& table, const std::vector<const Sighting*>& sightings,
                       const MatchOptions& options);

} // namespace iotree
