// SPDX-License-Identifier: GPL-2.0
#include "numbering/match.hpp"

#include <algorithm>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "base/error.hpp"
#include "numbering/unit.hpp"

namespace iotree {
namespace {

using Index = std::unordered_map<std::string, std::vector<size_t>>;

std::span<const size_t> look_up(const Index& index, const std::string& key) {
    const auto found = index.find(key);
    return found == index.end() ? std::span<const size_t>() : found->second;
}

// A SCSI serial may cover several LUNs, so its identity ends in "@lunN" past LUN 0.
std::string without_lun(const std::string& identity) {
    return identity.starts_with("serial:") ? identity.substr(0, identity.rfind("@lun")) : identity;
}

// Serials are unique only within a model. WWNs and MACs outlast a firmware's change of its name.
bool models_agree(const Record& record, const Sighting& seen) {
    const bool universal = !seen.identity.empty() && !seen.identity.starts_with("serial:") &&
                           !seen.identity.starts_with("usb:");
    return universal || record.model.empty() || seen.model.empty() || record.model == seen.model;
}

// Matches the units of one class. Each step offers records to every unit that has none yet before
// the next step starts, so that weaker evidence never takes what stronger evidence would claim.
class ClassMatcher {
public:
    ClassMatcher(Table& table, std::span<const Unit> units, const MatchOptions& options,
                 Matching& result)
        : records_(table.records), units_(units), class_name_(units[0].seen->class_name),
          options_(options), result_(result) {}

    void run() {
        index_units();
        index_records();
        offer(&ClassMatcher::keep_held);
        offer(&ClassMatcher::match_in_place);
        if (options_.reach == Reach::in_place) {
            return;
        }
        offer(&ClassMatcher::follow_label);
        offer(&ClassMatcher::match_relabelled);
        offer(&ClassMatcher::follow_identity);
        if (options_.reach == Reach::all) {
            offer(&ClassMatcher::take_reserved);
            offer(&ClassMatcher::inherit);
            offer(&ClassMatcher::allocate);
        }
        mark_bystanders();
    }

private:
    void index_units() {
        std::unordered_set<std::string> identities;
        for (const Unit& unit : units_) {
            const Sighting& seen = *unit.seen;
            if (!seen.identity.empty() && !identities.insert(seen.identity).second) {
                shared_.insert(seen.identity);
            }
            ++present_with_identity_[without_lun(seen.identity)];
            ++present_with_label_[seen.identity + '\0' + seen.label.value_or("")];
            if (seen.awaits_probe) {
                unprobed_paths_.insert(seen.path);
            }
        }
    }

    void index_records() {
        for (size_t index = 0; index < records_.size(); ++index) {
            const Record& record = records_[index];
            if (record.class_name != class_name_) {
                continue;
            }
            used_.insert(record.instance);
            if (record.shared && !record.identity.empty()) {
                shared_.insert(record.identity);
            }
            if (record.retired) {
                continue;
            }
            by_path_[record.path].push_back(index);
            if (!record.label.empty()) {
                by_label_[record.identity + '\0' + record.label].push_back(index);
            }
            if (!record.identity.empty()) {
                by_identity_[without_lun(record.identity)].push_back(index);
                if (!recorded_identities_.insert(record.identity).second) {
                    shared_.insert(record.identity);
                }
            }
        }
    }

    [[nodiscard]] bool is_own(const std::string& identity) const {
        return !identity.empty() && !shared_.contains(identity);
    }

    void offer(void (ClassMatcher::*step)(const Unit&)) {
        for (const Unit& unit : units_) {
            if (result_.records[unit.sightings[0]] == no_record && !deferred_.contains(&unit)) {
                (this->*step)(unit);
            }
        }
    }

    // The unclaimed record at one of the paths that fits; the latest occupant if several do.
    template <typename Fits>
    size_t find_at(const std::vector<std::string>& paths, const Fits& fits) const {
        size_t found = no_record;
        const auto rank = [&](size_t index) {
            return std::pair(records_[index].displaced, records_[index].instance);
        };
        for (const auto& path : paths) {
            for (const size_t index : look_up(by_path_, path)) {
                if (!claimed_.contains(index) && fits(records_[index]) &&
                    (found == no_record || rank(index) < rank(found))) {
                    found = index;
                }
            }
        }
        return found;
    }

    // A present device keeps its name, against a twin and through a new partition table. It loses
    // it if it shows another identity, as a LUN does when the array maps another volume there.
    void keep_held(const Unit& unit) {
        const std::string& identity = unit.seen->identity;
        if (!unit.held) {
            return;
        }
        const RecordKey& held = *unit.held;
        if (identity == held.identity || identity.empty()) {
            claim(unit, find_at({held.path}, [&](const Record& record) {
                      return record.identity == held.identity && record.label == held.label;
                  }));
        }
    }

    void match_in_place(const Unit& unit) {
        const Sighting& seen = *unit.seen;
        if (seen.awaits_probe && (!is_own(seen.identity) || options_.reach == Reach::in_place)) {
            deferred_.insert(&unit); // its own event brings it back
            return;
        }
        claim(unit, find_at(unit.paths, [&](const Record& record) {
                  return record.identity == seen.identity && models_agree(record, seen) &&
                         (seen.label ? record.label == *seen.label : !record.displaced);
              }));
    }

    // Where the identity is missing or shared, a partition table that only one disk has shows where
    // that disk went.
    void follow_label(const Unit& unit) {
        const Sighting& seen = *unit.seen;
        const std::string key = seen.identity + '\0' + seen.label.value_or("");
        const auto candidates = look_up(by_label_, key);
        if (is_own(seen.identity) || candidates.size() != 1 || present_with_label_[key] != 1 ||
            claimed_.contains(candidates[0]) || !models_agree(records_[candidates[0]], seen)) {
            return;
        }
        if (unprobed_paths_.contains(records_[candidates[0]].path)) {
            deferred_.insert(&unit); // the original may be in its place, and this a copy
        } else {
            claim(unit, candidates[0], "its partition table");
        }
    }

    // Partitioned anew elsewhere and put back. Its identity still vouches for it, even in the pass
    // that first sees its twin.
    void match_relabelled(const Unit& unit) {
        const Sighting& seen = *unit.seen;
        claim(unit, find_at(unit.paths, [&](const Record& record) {
                  return !seen.identity.empty() && record.identity == seen.identity &&
                         !record.shared && models_agree(record, seen);
              }));
    }

    void follow_identity(const Unit& unit) {
        const Sighting& seen = *unit.seen;
        if (!is_own(seen.identity)) {
            return;
        }
        const std::string serial = without_lun(seen.identity);
        const auto candidates = look_up(by_identity_, serial);
        // A serial that one device alone has ever shown follows it to another LUN.
        const bool alone = candidates.size() == 1 && present_with_identity_[serial] == 1;
        for (const size_t index : candidates) {
            const Record& record = records_[index];
            if ((record.identity == seen.identity || (alone && !record.shared)) &&
                !claimed_.contains(index) && models_agree(record, seen)) {
                claim(unit, index, "its identity");
                return;
            }
        }
    }

    void take_reserved(const Unit& unit) {
        const size_t index =
            find_at(unit.paths, [](const Record& record) { return record.reserved; });
        if (index != no_record) {
            claim(unit, index);
            records_[index].why = "the number was reserved for this place";
            report(records_[index], records_[index].why);
        }
    }

    void inherit(const Unit& unit) {
        const auto policy = options_.inheritance.find(class_name_);
        if (policy == options_.inheritance.end() || policy->second == Inheritance::never) {
            return;
        }
        const size_t index = find_at(unit.paths, [&](const Record& record) {
            return !record.displaced &&
                   (policy->second == Inheritance::always || !is_own(record.identity));
        });
        if (index == no_record) {
            return;
        }
        Record& record = records_[index];
        record.why = fmt::format("inherited from {}, which was in this place",
                                 record.identity.empty() ? "another device" : record.identity);
        record.identity = unit.seen->identity;
        record.label.clear();
        record.shared = false;
        claim(unit, index);
        report(record, record.why);
    }

    void allocate(const Unit& unit) {
        while (used_.contains(next_free_) ||
               options_.reserved.contains(class_name_ + std::to_string(next_free_))) {
            ++next_free_;
        }
        if (records_.size() >= max_records) {
            fail(
                "the table is at its limit of {} records; free some with 'iotree forget --release'",
                max_records);
        }
        Record record{.class_name = class_name_,
                      .instance = next_free_++,
                      .path = unit.paths[0],
                      .identity = unit.seen->identity,
                      .why = doubt_about(unit)};
        records_.push_back(std::move(record));
        claim(unit, records_.size() - 1);
        const Record& made = records_.back();
        report(made, made.why.empty() ? "new" : made.why);
    }

    // Why a device that resembles a known one is given a new number all the same.
    [[nodiscard]] std::string doubt_about(const Unit& unit) const {
        const std::string& identity = unit.seen->identity;
        if (shared_.contains(identity)) {
            return "new: its identity is shared with another device, so its place decides";
        }
        if (recorded_identities_.contains(identity)) {
            return "new: a known device has this serial, but is of another model";
        }
        const size_t absent = find_at(unit.paths, [](const Record& old) { return !old.displaced; });
        if (absent != no_record) {
            return fmt::format("new: a stranger in the place of {}", records_[absent].name());
        }
        return {};
    }

    void claim(const Unit& unit, size_t index, std::string_view evidence = "its identity") {
        if (index == no_record) {
            return;
        }
        claimed_.insert(index);
        for (const size_t sighting : unit.sightings) {
            result_.records[sighting] = index;
        }
        occupied_.insert(unit.paths.begin(), unit.paths.end());
        Record& record = records_[index];
        const Sighting& seen = *unit.seen;
        // A failing device may stop showing these; what it showed before still holds.
        for (const auto& [kept, shown] :
             {std::pair(&record.identity, &seen.identity), std::pair(&record.driver, &seen.driver),
              std::pair(&record.model, &seen.model)}) {
            if (!shown->empty()) {
                *kept = *shown;
            }
        }
        record.label = seen.label.value_or(record.label);
        record.displaced = false;
        record.reserved = false;
        if (shared_.contains(record.identity)) {
            record.shared = true;
        }
        if (std::find(unit.paths.begin(), unit.paths.end(), record.path) == unit.paths.end()) {
            record.why = record.path.empty()
                             ? fmt::format("found by {}", evidence)
                             : fmt::format("moved from {}, known by {}", record.path, evidence);
            record.path = unit.paths[0];
            report(record, record.why);
        }
    }

    // What this pass has shown about the records that no device claimed.
    void mark_bystanders() {
        for (const auto& [path, indexes] : by_path_) {
            for (const size_t index : indexes) {
                Record& record = records_[index];
                if (!claimed_.contains(index)) {
                    record.displaced = record.displaced || occupied_.contains(path);
                    record.shared = record.shared || shared_.contains(record.identity);
                }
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

    std::vector<Record>& records_;
    std::span<const Unit> units_;
    std::string class_name_;
    const MatchOptions& options_;
    Matching& result_;

    Index by_path_;
    Index by_identity_; // without the LUN
    Index by_label_;    // identity and label
    std::unordered_set<std::string> recorded_identities_;
    std::unordered_map<std::string, size_t> present_with_identity_;
    std::unordered_map<std::string, size_t> present_with_label_;
    std::unordered_set<std::string> shared_;
    std::unordered_set<std::string> unprobed_paths_;
    std::unordered_set<std::string> occupied_;
    std::unordered_set<size_t> claimed_;
    std::unordered_set<const Unit*> deferred_;
    std::unordered_set<uint32_t> used_;
    uint32_t next_free_ = 0;
};

} // namespace

Matching match_devices(Table& table, const std::vector<const Sighting*>& sightings,
                       const MatchOptions& options) {
    Matching result{std::vector<size_t>(sightings.size(), no_record), {}};
    const std::vector<Unit> units = form_units(sightings);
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
