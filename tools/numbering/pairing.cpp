// SPDX-License-Identifier: GPL-2.0
#include "numbering/pairing.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

#include "numbering/path.hpp"

namespace iotree {
namespace {

// Evidence that more records than this have in common picks none. It keeps the work linear.
constexpr size_t most_alike = 16;

using Keys = std::vector<std::string>;
using Index = std::unordered_map<std::string, std::vector<const Recorded*>>;

std::span<const Recorded* const> look_up(const Index& index, const std::string& key) {
    const auto found = index.find(key);
    return found == index.end() ? std::span<const Recorded* const>() : found->second;
}

void collect(const Index& index, const std::string& key, std::vector<const Recorded*>& found) {
    if (const auto records = look_up(index, key); records.size() <= most_alike) {
        for (const Recorded* record : records) {
            if (std::ranges::count(found, record) == 0) {
                found.push_back(record);
            }
        }
    }
}

Keys contents_keys(const Evidence& evidence) {
    Keys keys;
    if (evidence.contents) {
        keys = {evidence.contents->label, evidence.contents->volume};
    }
    std::erase(keys, "");
    return keys;
}

// Nothing that is stronger than a carrier, a product or a place speaks against the pair.
bool nothing_stronger_differs(const Evidence& known, const Evidence& shown) {
    return !compare_ids(known, shown).doubt && compare_contents(known, shown) != Agreement::differ;
}

// One way in which a unit and a record might be paired.
struct Offer {
    size_t unit;
    const Recorded* record;
    std::array<unsigned, 6> rank; // compared in order; the higher wins
};

// Each step is tried for every unit before the next starts, so that weaker evidence never takes
// what stronger evidence would claim.
class Pairer {
public:
    Pairer(std::span<const Unit> units, Roster& roster, const Table& table,
           const MatchOptions& options)
        : units_(units), roster_(roster), table_(table), options_(options),
          policy_(options.policy_of(units[0].seen->class_name)), verdicts_(units.size()),
          holder_(roster.members.size(), nobody) {}

    std::vector<Verdict> run() {
        index_records();
        for_each_open_unit([&](size_t unit) { keep_held(unit); });
        follow_identifiers();
        disown_identifiers_seen_elsewhere();
        hold_back_unprobed();
        follow_contents();
        follow_sole(Basis::carrier, &Pairer::carrier_keys, &Pairer::fits_carrier);
        follow_sole(Basis::product, &Pairer::product_keys, &Pairer::fits_product);
        follow_sole(Basis::product, &Pairer::model_keys, &Pairer::fits_model);
        take_by_place(Outcome::recognised, &Pairer::fits_place);
        follow_sole(Basis::place, &Pairer::ignored_keys, &Pairer::fits_ignored);
        if (options_.reach == Reach::all) {
            take_by_place(Outcome::reserved, &Pairer::is_reserved);
        }
        take_by_place(Outcome::inherits, &Pairer::may_inherit);
        return std::move(verdicts_);
    }

private:
    static constexpr size_t nobody = SIZE_MAX;
    using KeysOf = Keys (Pairer::*)(const Evidence&) const;
    using Fits = bool (Pairer::*)(const Recorded&, const Unit&) const;

    [[nodiscard]] const Record& stored(const Recorded& record) const {
        return table_.records[record.index];
    }
    [[nodiscard]] size_t position(const Recorded& record) const {
        return static_cast<size_t>(&record - roster_.members.data());
    }
    // An interim record is for its present holder only.
    [[nodiscard]] bool is_free(const Recorded& record) const {
        return holder_[position(record)] == nobody && !stored(record).interim;
    }
    [[nodiscard]] bool is_open(size_t unit) const {
        return verdicts_[unit].outcome == Outcome::stranger;
    }
    [[nodiscard]] bool any_open() const {
        return std::ranges::count(verdicts_, Outcome::stranger, &Verdict::outcome) != 0;
    }
    [[nodiscard]] bool is_latest_at(const Unit& unit, const Recorded& record) const {
        return is_at(unit, record) && !stored(record).displaced;
    }

    template <typename Step>
    void for_each_open_unit(const Step& step) {
        for (size_t unit = 0; unit < units_.size(); ++unit) {
            if (is_open(unit)) {
                step(unit);
            }
        }
    }

    void index_records() {
        for (const Recorded& record : roster_.members) {
            by_place_[record.place].push_back(&record);
            for (const Identifier& id : record.evidence.ids) {
                if (id.standing == Standing::own && !stored(record).interim) {
                    by_id_[id.key()].push_back(&record);
                    if (const std::string cut = id.cut_key(); !cut.empty()) {
                        by_cut_id_[cut].push_back(&record);
                    }
                }
            }
        }
    }

    void claim(size_t unit, const Recorded& record, Basis basis,
               Outcome outcome = Outcome::recognised) {
        holder_[position(record)] = unit;
        const Unit& found = units_[unit];
        const bool as_recorded =
            basis == Basis::none ||
            (outcome == Outcome::recognised && is_at(found, record) &&
             (basis == Basis::identifier || record.evidence.is_like(found.evidence)));
        verdicts_[unit] = options_.reach != Reach::in_place || as_recorded
                              ? Verdict{outcome, &record, basis}
                              : Verdict{Outcome::waits};
    }

    // Pairs each unit and record that are each other's one best offer. A tie decides nothing.
    void accept_best(std::vector<Offer> offers, Basis basis) {
        std::ranges::stable_sort(offers, std::greater(), &Offer::rank);
        std::unordered_map<size_t, unsigned> for_unit;
        std::unordered_map<const Recorded*, unsigned> for_record;
        const auto stands = [&](const Offer& o) { return is_open(o.unit) && is_free(*o.record); };
        for (auto first = offers.begin(); first != offers.end();) {
            const auto last = std::find_if(
                first, offers.end(), [&](const Offer& offer) { return offer.rank != first->rank; });
            const std::span<const Offer> equals(first, last);
            for (const Offer& offer : equals) {
                for_unit[offer.unit] += stands(offer) ? 1 : 0;
                for_record[offer.record] += stands(offer) ? 1 : 0;
            }
            for (const Offer& offer : equals) {
                if (stands(offer) && for_unit[offer.unit] == 1 && for_record[offer.record] == 1) {
                    claim_unless_twin_is_unread(offer.unit, *offer.record, basis);
                }
            }
            first = last;
        }
    }

    // A device that seems to have moved may be a copy of the one that is in its old place.
    void claim_unless_twin_is_unread(size_t unit, const Recorded& record, Basis basis) {
        if (unread_places_.contains(record.place) && !is_at(units_[unit], record)) {
            verdicts_[unit].outcome = Outcome::waits;
        } else {
            claim(unit, record, basis);
        }
    }

    // The record at one of the places that fits; the latest occupant if several do.
    template <typename Test>
    [[nodiscard]] const Recorded* find_at(const Keys& places, const Test& fits) const {
        const auto rank = [&](const Recorded& record) {
            return std::pair(stored(record).displaced, stored(record).instance);
        };
        const Recorded* found = nullptr;
        for (const std::string& place : places) {
            for (const Recorded* record : look_up(by_place_, place)) {
                if (holder_[position(*record)] == nobody && fits(*record) &&
                    (found == nullptr || rank(*record) < rank(*found))) {
                    found = record;
                }
            }
        }
        return found;
    }

    // A present device keeps its name, against a twin and through new contents. It loses it if it
    // has become another device, as a LUN does when the array maps another volume there.
    void keep_held(size_t index) {
        const Unit& unit = units_[index];
        if (!unit.held) {
            return;
        }
        const Recorded* held = find_at({place_key(unit.held->path)}, [&](const Recorded& record) {
            const IdComparison ids = compare_ids(record.evidence, unit.evidence);
            return key_of(stored(record)) == *unit.held && (!ids.doubt || ids.identifies());
        });
        if (held != nullptr) {
            claim(index, *held, Basis::none);
        }
    }

    // With the identifiers that a bridge relays, and only where they agree.
    [[nodiscard]] IdComparison compare_relayed(const Recorded& record, const Unit& unit) const {
        const IdComparison direct = compare_ids(record.evidence, unit.evidence);
        if (unit.seen->relayed_ids.empty() || direct.doubt || direct.identifies()) {
            return direct;
        }
        return compare_ids(record.evidence, relayed_evidence(unit));
    }

    [[nodiscard]] Evidence relayed_evidence(const Unit& unit) const {
        Evidence relayed{.contents = unit.evidence.contents, .model = unit.evidence.model};
        for (const std::string& text : unit.seen->relayed_ids) {
            relayed.ids.push_back(parse_identifier(text, options_.ignored));
        }
        return relayed;
    }

    [[nodiscard]] std::vector<const Recorded*> identified_by(const Unit& unit) const {
        std::vector<const Recorded*> found;
        const Evidence relayed = relayed_evidence(unit);
        for (const Evidence* evidence : {&unit.evidence, &relayed}) {
            for (const Identifier& id : evidence->ids) {
                collect(by_id_, id.key(), found);
                collect(by_cut_id_, id.key(), found);
                collect(by_id_, id.cut_key(), found);
            }
        }
        std::erase_if(found, [&](const Recorded* record) {
            return !compare_relayed(*record, unit).identifies();
        });
        return found;
    }

    // Whether the identifiers would name the record whatever the disk turns out to hold.
    [[nodiscard]] static bool needs_no_probe(const Recorded& record, const Unit& unit) {
        Evidence reformatted = unit.evidence;
        reformatted.contents = Contents{"new", "new"};
        return compare_ids(record.evidence, reformatted).identifies();
    }

    void follow_identifiers() {
        std::vector<Offer> offers;
        std::vector<Offer> taken;
        for (size_t index = 0; index < units_.size(); ++index) {
            const Unit& unit = units_[index];
            const bool is_interim = !is_open(index) && stored(*verdicts_[index].record).interim;
            if (!is_open(index) && !is_interim) {
                continue;
            }
            for (const Recorded* record : identified_by(unit)) {
                size_t& holder = holder_[position(*record)];
                if (is_interim) {
                    holder = std::min(holder, index); // no other device may have it meanwhile
                } else if (holder != nobody) {
                    taken.push_back({index, record, {}});
                } else if (!unit.awaits_probe || needs_no_probe(*record, unit)) {
                    offers.push_back({index, record, rank_by_identifiers(*record, unit)});
                }
            }
        }
        accept_best(std::move(offers), Basis::identifier);
        for (const auto& [unit, record, rank] : taken) {
            const Unit& holder = units_[holder_[position(*record)]];
            if (is_open(unit) && !compare_relayed(*record, holder).overlap) {
                verdicts_[unit] = {Outcome::supplanted, record};
            }
        }
    }

    // A serial comes before a WWN, since cheap drives repeat their WWNs more often.
    [[nodiscard]] std::array<unsigned, 6> rank_by_identifiers(const Recorded& record,
                                                              const Unit& unit) const {
        const IdComparison ids = compare_ids(record.evidence, unit.evidence);
        return {static_cast<unsigned>(compare_contents(record.evidence, unit.evidence)),
                is_latest_at(unit, record),
                !stored(record).displaced,
                ids.agreements,
                ids.serial_agrees,
                record.evidence.model == unit.evidence.model};
    }

    // An identifier that did not lead its device to this record has been on two devices.
    void disown_identifiers_seen_elsewhere() {
        for (const Unit& unit : units_) {
            for (const Identifier& shown : unit.evidence.ids) {
                const auto records = look_up(by_id_, shown.key());
                for (const Recorded* record : records.first(std::min(records.size(), most_alike))) {
                    Evidence& known = roster_.members[position(*record)].evidence;
                    for (Identifier& id : known.ids) {
                        if (is_free(*record) && id.standing == Standing::own &&
                            known.sharing_key(id) == unit.evidence.sharing_key(shown)) {
                            id.standing = Standing::shared;
                        }
                    }
                }
            }
        }
    }

    // A disk that udev has yet to read waits for its own event, unless nothing that it may hold
    // could lead to a record or be needed in a new one.
    void hold_back_unprobed() {
        const auto free = [&](const Recorded& record) { return is_free(record); };
        const bool contents_wanted = std::ranges::any_of(roster_.members, [&](const auto& record) {
            return is_free(record) && record.evidence.has_contents();
        });
        for_each_open_unit([&](size_t index) {
            const Unit& unit = units_[index];
            if (unit.awaits_probe && (contents_wanted || !unit.evidence.has_own_id() ||
                                      find_at(unit.places, free) != nullptr ||
                                      find_at(unit.former_places, free) != nullptr)) {
                verdicts_[index].outcome = Outcome::waits;
                unread_places_.insert(unit.places.begin(), unit.places.end());
            }
        });
    }

    void follow_contents() {
        Index by_contents;
        for (const Recorded& record : roster_.members) {
            for (const std::string& key :
                 is_free(record) ? contents_keys(record.evidence) : Keys()) {
                by_contents[key].push_back(&record);
            }
        }
        std::vector<Offer> offers;
        for_each_open_unit([&](size_t index) {
            const Unit& unit = units_[index];
            const Evidence& shown = unit.evidence;
            const auto fits = [&](const Recorded& record) {
                return is_free(record) && !compare_ids(record.evidence, shown).doubt &&
                       compare_contents(record.evidence, shown) == Agreement::agree;
            };
            std::vector<const Recorded*> found;
            if (const Recorded* here = find_at(unit.places, fits)) {
                found.push_back(here); // however many copies there are
            }
            for (const std::string& key : contents_keys(shown)) {
                collect(by_contents, key, found);
            }
            for (const Recorded* record : found) {
                const Evidence& known = record->evidence;
                if (fits(*record)) {
                    offers.push_back(
                        {index,
                         record,
                         {known.is_like(shown), is_latest_at(unit, *record), is_at(unit, *record),
                          same_carrier(known, shown), !products_differ(known, shown)}});
                }
            }
        });
        accept_best(std::move(offers), Basis::contents);
    }

    // Follows evidence that just one record in the table and one device in the machine have.
    void follow_sole(Basis basis, KeysOf keys_of, Fits fits) {
        if (!any_open()) {
            return;
        }
        Index recorded;
        for (const Recorded& record : roster_.members) {
            for (const std::string& key : (this->*keys_of)(record.evidence)) {
                recorded[key].push_back(&record);
            }
        }
        std::unordered_map<std::string, size_t> present;
        for (const Unit& unit : units_) {
            for (const std::string& key : (this->*keys_of)(unit.evidence)) {
                ++present[key];
            }
        }
        for_each_open_unit([&](size_t index) {
            const Unit& unit = units_[index];
            for (const std::string& key : (this->*keys_of)(unit.evidence)) {
                const auto records = look_up(recorded, key);
                if (is_open(index) && present[key] == 1 && records.size() == 1 &&
                    is_free(*records[0]) &&
                    nothing_stronger_differs(records[0]->evidence, unit.evidence) &&
                    (this->*fits)(*records[0], unit)) {
                    claim_unless_twin_is_unread(index, *records[0], basis);
                }
            }
        });
    }

    [[nodiscard]] Keys carrier_keys(const Evidence& evidence) const {
        return roster_.shared.carrier_keys(evidence);
    }

    // A disk with an identifier is not found by the dock that it was once in.
    [[nodiscard]] bool fits_carrier(const Recorded& record, const Unit& unit) const {
        return !record.evidence.has_own_id() && !products_differ(record.evidence, unit.evidence);
    }

    [[nodiscard]] Keys key_if_anonymous(const Evidence& evidence, std::string key) const {
        return policy_.holds_data || evidence.has_own_id() || key.empty() ? Keys()
                                                                          : Keys{std::move(key)};
    }

    [[nodiscard]] Keys product_keys(const Evidence& evidence) const {
        return key_if_anonymous(evidence, evidence.product_key());
    }

    [[nodiscard]] bool fits_product(const Recorded& record, const Unit& unit) const {
        return record.evidence.is_like(unit.evidence);
    }

    // Version 1 kept no product, only the model.
    [[nodiscard]] Keys model_keys(const Evidence& evidence) const {
        return key_if_anonymous(evidence, evidence.model);
    }

    [[nodiscard]] bool fits_model(const Recorded& record, const Unit& unit) const {
        return record.evidence.product.empty() && fits_product(record, unit);
    }

    // Version 1 followed identifiers that belong to a slot, and kept nothing better beside them.
    [[nodiscard]] Keys ignored_keys(const Evidence& evidence) const {
        Keys keys;
        for (const Identifier& id : evidence.ids) {
            if (id.standing == Standing::ignored) {
                keys.push_back(id.key() + id.part);
            }
        }
        if (evidence.carrier && evidence.carrier->standing == Standing::ignored) {
            keys.push_back(evidence.carrier->key());
        }
        return keys;
    }

    [[nodiscard]] bool fits_ignored(const Recorded& record, const Unit& unit) const {
        const Evidence& known = record.evidence;
        return !known.contents && known.product.empty() && !known.has_own_id() &&
               !products_differ(known, unit.evidence);
    }

    void take_by_place(Outcome outcome, Fits fits) {
        for (const auto spelling : {&Unit::places, &Unit::former_places}) {
            for_each_open_unit([&](size_t index) {
                const Unit& unit = units_[index];
                const Recorded* found = find_at(unit.*spelling, [&](const Recorded& record) {
                    return is_free(record) && (this->*fits)(record, unit);
                });
                if (found != nullptr) {
                    const bool copied = outcome == Outcome::inherits &&
                                        policy_.inheritance == Inheritance::if_same_contents;
                    claim(index, *found, copied ? Basis::contents : Basis::place, outcome);
                }
            });
        }
    }

    [[nodiscard]] bool fits_place(const Recorded& record, const Unit& unit) const {
        const Evidence& known = record.evidence;
        const Evidence& shown = unit.evidence;
        if (!nothing_stronger_differs(known, shown) || carriers_differ(known, shown) ||
            products_differ(known, shown) || (!shown.contents && stored(record).displaced) ||
            (stored(record).reserved && shown.has_id())) {
            return false;
        }
        // No kernel hides a USB serial; but version 1 did not read that of a network adapter.
        if (known.has_usb_serial() != shown.has_usb_serial() &&
            (policy_.holds_data || !known.product.empty())) {
            return false;
        }
        // A device that has had an identifier is not just anything that turns up in its place,
        // though it may show one of another kind now.
        return !known.has_id() || compare_ids(known, shown).overlap ||
               compare_contents(known, shown) == Agreement::agree ||
               (shown.has_id() && !known.model.empty() && known.model == shown.model);
    }

    [[nodiscard]] bool is_reserved(const Recorded& record, const Unit& /*unit*/) const {
        return stored(record).reserved;
    }

    [[nodiscard]] bool may_inherit(const Recorded& record, const Unit& unit) const {
        const Evidence& known = record.evidence;
        if (stored(record).displaced) {
            return false;
        }
        // A restored root must be found by an initramfs, which numbers no strangers.
        if (policy_.inheritance == Inheritance::if_same_contents) {
            return compare_contents(known, unit.evidence) == Agreement::agree;
        }
        const bool anonymous = !known.has_own_id();
        return options_.reach == Reach::all &&
               (policy_.inheritance == Inheritance::always ||
                (policy_.inheritance == Inheritance::if_anonymous && anonymous) ||
                (policy_.inheritance == Inheritance::if_same_product && anonymous &&
                 !products_differ(known, unit.evidence)));
    }

    std::span<const Unit> units_;
    Roster& roster_;
    const Table& table_;
    const MatchOptions& options_;
    ClassPolicy policy_;

    std::vector<Verdict> verdicts_;
    std::vector<size_t> holder_; // beside the roster's members: a unit, or nobody
    Index by_place_;
    Index by_id_;     // own identifiers only
    Index by_cut_id_; // the long serials among them, as virtio would show them
    std::unordered_set<std::string> unread_places_;
};

} // namespace

std::vector<Verdict> pair_units(std::span<const Unit> units, Roster& roster, const Table& table,
                                const MatchOptions& options) {
    return Pairer(units, roster, table, options).run();
}

bool is_at(const Unit& unit, const Recorded& record) {
    return std::ranges::count(unit.places, record.place) != 0 ||
           std::ranges::count(unit.former_places, record.place) != 0;
}

} // namespace iotree
