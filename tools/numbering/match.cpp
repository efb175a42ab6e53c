// SPDX-License-Identifier: GPL-2.0
#include "numbering/match.hpp"

#include <algorithm>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "base/error.hpp"
#include "numbering/aliases.hpp"
#include "numbering/claimant.hpp"
#include "numbering/pairing.hpp"
#include "numbering/roster.hpp"

namespace iotree {
namespace {

std::string_view describe_basis(Basis basis, const Record& record) {
    switch (basis) {
    case Basis::contents:
        return record.volume.empty() ? "its partition table" : "its contents";
    case Basis::carrier:
        return "its carrier";
    case Basis::product:
        return "its product";
    case Basis::place:
        return "a serial that is not its own";
    default:
        return "its identity";
    }
}

std::vector<const Evidence*> evidence_of_claimants(std::span<const Claimant> claimants) {
    std::vector<const Evidence*> all;
    all.reserve(claimants.size());
    for (const Claimant& claimant : claimants) {
        all.push_back(&claimant.evidence);
    }
    return all;
}

// Writes into the table what pairing has decided for the claimants of one class.
class ClassMatcher {
public:
    ClassMatcher(Table& table, std::span<Claimant> claimants, const MatchOptions& options,
                 Matching& result)
        : table_(table), claimants_(claimants), class_name_(claimants[0].seen->class_name),
          options_(options), result_(result),
          roster_(
              make_roster(table, class_name_, options.ignored, evidence_of_claimants(claimants))) {}

    void run() {
        for (Claimant& claimant : claimants_) {
            roster_.shared.apply(claimant.evidence);
        }
        const std::vector<Verdict> verdicts = pair_claimants(claimants_, roster_, table_, options_);
        std::vector<size_t> strangers;
        for (size_t index = 0; index < claimants_.size(); ++index) {
            const Outcome outcome = verdicts[index].outcome;
            if (outcome == Outcome::stranger || outcome == Outcome::supplanted) {
                if (options_.reach_for(*claimants_[index].seen) == Reach::all) {
                    strangers.push_back(index);
                }
            } else if (outcome != Outcome::waits) {
                take_record(claimants_[index], verdicts[index]);
            }
        }
        if (!strangers.empty()) {
            index_for_strangers();
            for (const size_t index : strangers) {
                allocate(claimants_[index], verdicts[index]);
            }
        }
        if (options_.reach != Reach::vouched) {
            take_stock();
        }
    }

private:
    void take_record(const Claimant& claimant, const Verdict& verdict) {
        const Recorded& known = *verdict.record;
        Record& record = table_.records[known.index];
        const std::string old = record.identity.empty() ? "another device" : record.identity;
        const std::string old_path = record.path;
        const bool inherits = verdict.outcome == Outcome::inherits;
        if (inherits) {
            erase_evidence(record);
        }
        assign(claimant, known.index, inherits ? Evidence() : known.evidence, verdict.basis);

        if (inherits && verdict.basis == Basis::contents) {
            record.why = fmt::format("inherited from {}, which was in this place: it has the same "
                                     "contents, so it is taken for a restored copy",
                                     old);
        } else if (inherits) {
            record.why = fmt::format("inherited from {}, which was in this place", old);
        } else if (verdict.outcome == Outcome::reserved) {
            record.why = "the number was reserved for this place";
        } else if (old_path.empty()) {
            record.why = fmt::format("found by {}", describe_basis(verdict.basis, record));
        } else if (!is_at(claimant, known)) {
            record.why = fmt::format("moved from {}, known by {}", old_path,
                                     describe_basis(verdict.basis, record));
        } else {
            return;
        }
        report(record, record.why);
    }

    void assign(const Claimant& claimant, size_t index, const Evidence& known, Basis basis) {
        for (const size_t sighting : claimant.sightings) {
            result_.records[sighting] = index;
            result_.bases[sighting] = basis;
        }
        claimed_.insert(index);
        occupied_.insert(claimant.places.begin(), claimant.places.end());
        occupied_.insert(claimant.former_places.begin(), claimant.former_places.end());
        Record& record = table_.records[index];
        const std::string identity = record.identity;
        learn(record, known, *claimant.seen, claimant.evidence, basis);
        record.shared = record.shared && record.identity == identity;
        record.displaced = record.reserved = false;
        if (std::ranges::count(claimant.paths, record.path) == 0) {
            record.path = claimant.paths[0];
        }
    }

    void index_for_strangers() {
        for (const Record& record : table_.records) {
            if (record.class_name == class_name_) {
                used_.insert(record.instance);
            }
        }
        // An alias such as bay2 may be older than a class called bay.
        for (const Alias& alias : list_aliases(table_)) {
            for (const std::string_view text : {alias.name, without_partition(alias.name)}) {
                if (const auto name = parse_name(text); name && name->class_name == class_name_) {
                    used_.insert(name->instance);
                }
            }
        }
        for (const Recorded& member : roster_.members) {
            const Record& record = table_.records[member.index];
            identities_.insert(record.identity);
            if (!record.displaced && !claimed_.contains(member.index)) {
                absent_at_.emplace(member.place, record.name());
            }
        }
    }

    void allocate(const Claimant& claimant, const Verdict& verdict) {
        while (used_.contains(next_free_) ||
               options_.reserved.contains(class_name_ + std::to_string(next_free_))) {
            ++next_free_;
        }
        if (table_.records.size() >= max_records) {
            fail(
                "the table is at its limit of {} records; free some with 'iotree forget --release'",
                max_records);
        }
        // An unread disk counts as blank until its event shows otherwise, which spares a commit.
        Record record{.class_name = class_name_,
                      .instance = next_free_++,
                      .why = doubt_about(claimant, verdict),
                      .blank = claimant.awaits_probe,
                      .interim = verdict.outcome == Outcome::supplanted};
        table_.records.push_back(std::move(record));
        assign(claimant, table_.records.size() - 1, Evidence(), Basis::none);
        const Record& made = table_.records.back();
        report(made, made.why.empty() ? "new" : made.why);
    }

    // Why a device that resembles a known one is given a new number all the same.
    [[nodiscard]] std::string doubt_about(const Claimant& claimant, const Verdict& verdict) const {
        const Evidence& shown = claimant.evidence;
        if (verdict.outcome == Outcome::supplanted) {
            return fmt::format("for now: it is {}, and gets that name back from the copy that has "
                               "it at the next boot",
                               table_.records[verdict.record->index].name());
        }
        if (shown.has_id() && !shown.has_own_id() && roster_.shared.carrier_keys(shown).empty()) {
            return "new: its identity is shared with another device";
        }
        if (shown.has_own_id() && identities_.contains(claimant.seen->identity)) {
            return "new: a known device has this identity, but differs in another way";
        }
        for (const std::string& place : claimant.places) {
            if (const auto absent = absent_at_.find(place); absent != absent_at_.end()) {
                return fmt::format("new: a stranger in the place of {}", absent->second);
            }
        }
        return {};
    }

    // What the records show now that all of them are up to date.
    void take_stock() {
        Roster now = make_roster(table_, class_name_, options_.ignored);
        for (const Recorded& member : now.members) {
            Record& record = table_.records[member.index];
            if (!record.identity.empty()) {
                const Identifier& id = member.evidence.headline(record);
                record.shared |= id.standing != Standing::ignored &&
                                 now.shared.covers_whole(member.evidence, id);
            }
            if (claimed_.contains(member.index)) {
                continue;
            }
            record.displaced |= occupied_.contains(member.place);
            if (record.interim && options_.reach == Reach::all) {
                record = {.class_name = record.class_name,
                          .instance = record.instance,
                          .why = "served a device while a copy had its name",
                          .retired = true};
            }
        }
    }

    void report(const Record& record, const std::string& what) {
        result_.changes.push_back(
            {record.name(), record.path,
             fmt::format("{} is {} at {} ({})", record.name(),
                         record.identity.empty() ? "a device with no identity" : record.identity,
                         record.path, what)});
    }

    Table& table_;
    std::span<Claimant> claimants_;
    std::string class_name_;
    const MatchOptions& options_;
    Matching& result_;
    Roster roster_;

    std::unordered_set<size_t> claimed_;       // by index in the table
    std::unordered_set<std::string> occupied_; // places
    std::unordered_set<std::string> identities_;
    std::unordered_map<std::string, std::string> absent_at_; // names, by place
    std::unordered_set<uint32_t> used_;
    uint32_t next_free_ = 0;
};

} // namespace

Matching match_devices(Table& table, const std::vector<const Sighting*>& sightings,
                       const MatchOptions& options) {
    Matching result{std::vector<size_t>(sightings.size(), no_record),
                    std::vector<Basis>(sightings.size(), Basis::none)};
    std::vector<Claimant> claimants = form_claimants(sightings, options.ignored);
    for (auto first = claimants.begin(); first != claimants.end();) {
        const auto last = std::find_if(first, claimants.end(), [&](const Claimant& claimant) {
            return claimant.seen->class_name != first->seen->class_name;
        });
        if (!options.withheld.contains(first->seen->class_name)) {
            ClassMatcher(table, {first, last}, options, result).run();
        }
        first = last;
    }
    return result;
}

} // namespace iotree
