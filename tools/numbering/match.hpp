// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "numbering/sighting.hpp"
#include "numbering/table.hpp"

namespace iotree {

// Whether a stranger in an absent device's place takes over its number.
enum class Inheritance {
    never,
    if_anonymous, // unless the absent device has an identity of its own, and so may come back
    always,
};

enum class Reach {
    in_place, // only devices that are where the table has them: others may be yet to appear
    known,    // moved ones too; the table gains no device
    all,      // strangers inherit or take new numbers
};

struct MatchOptions {
    Reach reach = Reach::all;
    std::map<std::string, Inheritance> inheritance{}; // by class; `never` for one not listed
    std::set<std::string> reserved{};                 // names that no new device may take
    std::set<std::string> withheld{};                 // classes that get no names
};

inline constexpr size_t no_record = static_cast<size_t>(-1);

struct Change {
    std::string name;
    std::string path;
    std::string sentence;
};

struct Matching {
    std::vector<size_t> records; // beside the sightings: an index in the table, or no_record
    std::vector<Change> changes; // each allocation, move and inheritance
};

// Decides which record each present device has, and updates the table to say so. Records are only
// changed or appended. The order of `sightings` makes no difference to any device's name.
Matching match_devices(Table& table, const std::vector<const Sighting*>& sightings,
                       const MatchOptions& options);

} // namespace iotree
