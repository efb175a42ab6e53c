// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <span>
#include <vector>

#include "numbering/claimant.hpp"
#include "numbering/policy.hpp"
#include "numbering/roster.hpp"

namespace iotree {

enum class Outcome {
    stranger,   // no record is its own
    waits,      // it cannot be told yet; a later pass will
    recognised, // the record is its own
    reserved,   // the record was kept for its place
    inherits,   // the record is another device's, and its class lets it take that over
    supplanted, // a stand-in holds its record, and is present
};

struct Verdict {
    Outcome outcome = Outcome::stranger;
    const Recorded* record = nullptr;
    Basis basis = Basis::none; // none too if it has held the record since an earlier pass
};

// Decides, beside the claimants of one class, which record each has. Changes no record; it may find
// that an identifier in the roster is not its device's own.
std::vector<Verdict> pair_claimants(std::span<const Claimant> claimants, Roster& roster,
                                    const Table& table, const MatchOptions& options);

// Under any spelling of the place.
bool is_at(const Claimant& claimant, const Recorded& record);

} // namespace iotree
