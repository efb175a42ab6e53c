// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "numbering/evidence.hpp"
#include "numbering/policy.hpp"
#include "numbering/table.hpp"

namespace iotree {

// A record that is not retired.
struct Recorded {
    size_t index = 0; // in the table
    Evidence evidence{};
    std::string place{}; // the place_key() of its path
};

// The records of one class, with their evidence weighed against each other's.
struct Roster {
    std::vector<Recorded> members;
    SharedIds shared;
};

// `present` is the evidence of the devices in the machine, which can show that an identifier is
// shared before the table does.
Roster make_roster(const Table& table, const std::string& class_name, const IgnoredIds& ignored,
                   const std::vector<const Evidence*>& present = {});

struct Assessment {
    Evidence evidence{};
    Basis known_by = Basis::none; // the strongest evidence that would find its device again
};

// Beside the table's records, of all classes. A retired one has no evidence.
std::vector<Assessment> assess_records(const Table& table, const MatchOptions& options);

} // namespace iotree
