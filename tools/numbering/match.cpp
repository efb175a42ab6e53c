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

std::vector<const Evidence*> evidence_of_units(std::span<const Unit> units) {
    std::vector<const Evidence*> all;
    all.reserve(units.size());
    for (const Unit& unit : units) {
        all.push_back(&unit.evidence);
    }
    return all;
}

// Writes into the table what pairing has decided for the units of one class.
class ClassMatcher {
public:
    ClassMatcher(Table& table, std::span<Unit> units, const MatchOptions& options, Matching& result)
        : table_(table), units_(units), class_name_(units[0].seen->class_name), options_(options),
          result_(result),
          roster_(make_roster(table, class_name_, options.ignored, evidence_of_units(units))) {}

    void run() {
        for (Unit& unit : units_) {
            roster_.shared.apply(unit.evidence);
        }
        const std::vector<Verdict> verdicts = pair_units(units_, roster_, table_, options_);
        std::vector<size_t> strangers;
        for (size_t index = 0; index < units_.size(); ++index) {
            const Outcome outcome = verdicts[index].outcome;
            if (outcome == Outcome::stranger || outcome == Outcome::supplanted) {
                if (options_.reach_for(*units_[index].seen) == Reach::all) {
                    strangers.push_back(index);
                }
            } else if (outcome != Outcome::waits) {
                take_record(units_[index], verdicts[index]);
            }
        }
        if (!strangers.empty()) {
            index_for_strangers();
            for (const size_t index : strangers) {
                allocate(units_[index], verdicts[index]);
            }
        }
        if (options_.reach != Reach::vouched) {
            take_stock();
        }
    }

private:
    void take_record(const Unit& unit, const Verdict& verdict) {
        const Recorded& known = *verdict.record;
        Record& record = table_.records[known.index];
        const std::string old = record.identity.empty() ? "another device" : record.identity;
        const std::string old_path = record.path;
        const bool inherits = verdict.outcome == Outcome::inherits;
        if (inherits) {
            erase_evidence(record);
        }
        assign(unit, known.index, inherits ? Evidence() : known.evidence, verdict.basis);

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
        } else if (!is_at(unit, known)) {
            record.why = fmt::format("moved from {}, known by {}", old_path,
                                     describe_basis(verdict.basis, record));
        } else {
            return;
        }
        report(record, record.why);
    }

    void assign(const Unit& unit, size_t index, const Evidence& known, Basis basis) {
        for (const size_t sighting : unit.sightings) {
            result_.records[sighting] = index;
            result_.bases[sighting] = basis;
        }
        claimed_.insert(index);
        occupied_.insert(unit.places.begin(), unit.places.end());
        occupied_.insert(unit.former_places.begin(), unit.former_places.end());
        Record& record = table_.records[index];
        const std::string identity = record.identity;
        learn(record, known, *unit.seen, unit.evidence, basis);
        record.shared = record.shared && record.identity == identity;
        record.displaced = record.reserved = false;
        if (std::ranges::count(unit.paths, record.path) == 0) {
            record.path = unit.paths[0];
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

    void allocate(const Unit& unit, const Verdict& verdict) {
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
                      .why = doubt_about(unit, verdict),
                      .blank = unit.awaits_probe,
                      .interim = verdict.outcome == Outcome::supplanted};
        table_.records.push_back(std::move(record));
        assign(unit, table_.records.size() - 1, Evidence(), Basis::none);
        const Record& made = table_.records.back();
        report(made, made.why.empty() ? "new" : made.why);
    }

    // Why a device that resembles a known one is given a new number all the same.
    [[nodiscard]] std::string doubt_about(const Unit& unit, const Verdict& verdict) const {
        const Evidence& shown = unit.evidence;
        if (verdict.outcome == Outcome::supplanted) {
            return fmt::format("for now: it is {}, and gets that name back from the copy that has "
                               "it at the next boot",
                               table_.records[verdict.record->index].name());
        }
        if (shown.has_id() && !shown.has_own_id() && roster_.shared.carrier_keys(shown).empty()) {
            return "new: its identity is shared with another device";
        }
        if (shown.has_own_id() && identities_.contains(unit.seen->identity)) {
            return "new: a known device has this identity, but differs in another way";
        }
        for (const std::string& place : unit.places) {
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
    std::span<Unit> units_;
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
    std::vector<Unit> units = form_units(sightings, options.ignored);
    for (auto first = units.begin(); first != units.end();) {
        const auto last = std::find_if(first, units.end(), [&](const Unit& unit) {
            return unit.seen->class_name != first->seen->class_name;
        });
        if (!options.withheld.contains(first->seen->class_name)) {
            ClassMatcher(table, {first, last}, options, result).run();
        }
        first = last;
    }
    return result;
}

} // namespace iotree
