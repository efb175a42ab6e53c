// SPDX-License-Identifier: GPL-2.0
#include "numbering/pairing.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

#include "numbering/path.hpp"
#include "numbering/weak_evidence.hpp"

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
        keys = {evidence.contents->partition_table, evidence.contents->volume};
    }
    std::erase(keys, "");
    return keys;
}

// One way in which a claimant and a record might be paired.
struct Offer {
    size_t claimant;
    const Recorded* record;
    std::array<unsigned, 6> rank; // compared in order; the higher wins
};

// Each step is tried for every claimant before the next starts, so that weaker evidence never takes
// what stronger evidence would claim.
class Pairer {
public:
    Pairer(std::span<const Claimant> claimants, Roster& roster, const Table& table,
           const MatchOptions& options)
        : claimants_(claimants), roster_(roster), table_(table), options_(options),
          policy_(options.policy_of(claimants[0].seen->class_name)), verdicts_(claimants.size()),
          holder_(roster.members.size(), nobody) {}

    std::vector<Verdict> run() {
        index_records();
        for_each_open_unit([&](size_t claimant) { keep_held(claimant); });
        follow_identifiers();
        disown_identifiers_seen_elsewhere();
        hold_back_unprobed();
        follow_contents();
        for (const SoleEvidence& evidence : {sole_carrier, sole_product, sole_model}) {
            follow_sole(evidence);
        }
        if (!any_ignored_id_is_new()) {
            follow_sole(sole_ignored_id);
        }
        take_by_place(Outcome::recognised, Basis::place, is_same_by_place);
        follow_sole(sole_ignored_id);
        if (options_.reach != Reach::known) {
            take_by_place(Outcome::reserved, Basis::place,
                          [](const Prospect& prospect) { return prospect.record.reserved; });
        }
        // A restored root must be found by an initramfs, which numbers no other strangers.
        if (policy_.inheritance == Inheritance::if_same_contents) {
            take_by_place(Outcome::inherits, Basis::contents, may_inherit);
        } else if (options_.reach != Reach::known) {
            take_by_place(Outcome::inherits, Basis::place, may_inherit);
        }
        return std::move(verdicts_);
    }

private:
    static constexpr size_t nobody = SIZE_MAX;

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
    [[nodiscard]] bool is_open(size_t claimant) const {
        return verdicts_[claimant].outcome == Outcome::stranger;
    }
    [[nodiscard]] bool any_open() const {
        return std::ranges::count(verdicts_, Outcome::stranger, &Verdict::outcome) != 0;
    }
    [[nodiscard]] bool is_latest_at(const Claimant& claimant, const Recorded& record) const {
        return is_at(claimant, record) && !stored(record).displaced;
    }

    template <typename Step>
    void for_each_open_unit(const Step& step) {
        for (size_t claimant = 0; claimant < claimants_.size(); ++claimant) {
            if (is_open(claimant)) {
                step(claimant);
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

    [[nodiscard]] bool may_hide_a_twin(const Recorded& record) {
        if (occupied_.empty()) {
            for (const Claimant& claimant : claimants_) {
                occupied_.insert(claimant.places.begin(), claimant.places.end());
            }
        }
        return options_.is_being_probed && !occupied_.contains(record.place) &&
               options_.is_being_probed(stored(record).path);
    }

    // Whether the match holds whichever devices are yet to appear.
    [[nodiscard]] bool is_vouched_for(const Claimant& claimant, const Recorded& record,
                                      Basis basis) {
        const Evidence& known = record.evidence;
        const Evidence& shown = claimant.evidence;
        const bool same_contents = compare_contents(known, shown) != Agreement::differ;
        if (basis != Basis::identifier) {
            return is_at(claimant, record) && known.is_like(shown) && same_contents &&
                   !products_differ(known, shown);
        }
        // USB serials repeat so often that a moved stick must show its contents too.
        return is_at(claimant, record) ||
               (same_contents && !(claimant.awaits_probe && shown.has_usb_serial()) &&
                !may_hide_a_twin(record));
    }

    void claim(size_t claimant, const Recorded& record, Basis basis,
               Outcome outcome = Outcome::recognised) {
        holder_[position(record)] = claimant;
        const Claimant& found = claimants_[claimant];
        const bool stands =
            options_.reach_for(*found.seen) != Reach::vouched || basis == Basis::none ||
            (outcome == Outcome::recognised && is_vouched_for(found, record, basis));
        verdicts_[claimant] = stands ? Verdict{outcome, &record, basis} : Verdict{Outcome::waits};
    }

    // Pairs each claimant and record that are each other's one best offer. A tie decides nothing.
    void accept_best(std::vector<Offer> offers, Basis basis) {
        std::ranges::stable_sort(offers, std::greater(), &Offer::rank);
        std::unordered_map<size_t, unsigned> for_claimant;
        std::unordered_map<const Recorded*, unsigned> for_record;
        const auto stands = [&](const Offer& o) {
            return is_open(o.claimant) && is_free(*o.record);
        };
        for (auto first = offers.begin(); first != offers.end();) {
            const auto last = std::find_if(
                first, offers.end(), [&](const Offer& offer) { return offer.rank != first->rank; });
            const std::span<const Offer> equals(first, last);
            for (const Offer& offer : equals) {
                for_claimant[offer.claimant] += stands(offer) ? 1 : 0;
                for_record[offer.record] += stands(offer) ? 1 : 0;
            }
            for (const Offer& offer : equals) {
                if (stands(offer) && for_claimant[offer.claimant] == 1 &&
                    for_record[offer.record] == 1) {
                    claim_unless_twin_is_unread(offer.claimant, *offer.record, basis);
                }
            }
            first = last;
        }
    }

    // A device that seems to have moved may be a copy of the one that is in its old place.
    void claim_unless_twin_is_unread(size_t claimant, const Recorded& record, Basis basis) {
        if (unread_places_.contains(record.place) && !is_at(claimants_[claimant], record)) {
            verdicts_[claimant].outcome = Outcome::waits;
        } else {
            claim(claimant, record, basis);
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
        const Claimant& claimant = claimants_[index];
        if (!claimant.held) {
            return;
        }
        const Recorded* held =
            find_at({place_key(claimant.held->path)}, [&](const Recorded& record) {
                const IdComparison ids = compare_ids(record.evidence, claimant.evidence);
                return key_of(stored(record)) == *claimant.held && (!ids.doubt || ids.identifies());
            });
        if (held != nullptr) {
            claim(index, *held, Basis::none);
        }
    }

    // With the identifiers that a bridge relays, and only where they and the contents agree.
    [[nodiscard]] IdComparison compare_relayed(const Recorded& record,
                                               const Claimant& claimant) const {
        const IdComparison direct = compare_ids(record.evidence, claimant.evidence);
        if (claimant.seen->relayed_ids.empty() || direct.doubt || direct.identifies() ||
            compare_contents(record.evidence, claimant.evidence) == Agreement::differ) {
            return direct;
        }
        return compare_ids(record.evidence, relayed_evidence(claimant));
    }

    [[nodiscard]] Evidence relayed_evidence(const Claimant& claimant) const {
        Evidence relayed{.contents = claimant.evidence.contents, .model = claimant.evidence.model};
        for (const std::string& text : claimant.seen->relayed_ids) {
            relayed.ids.push_back(parse_identifier(text, options_.ignored));
        }
        return relayed;
    }

    [[nodiscard]] std::vector<const Recorded*> identified_by(const Claimant& claimant) const {
        std::vector<const Recorded*> found;
        const Evidence relayed = relayed_evidence(claimant);
        for (const Evidence* evidence : {&claimant.evidence, &relayed}) {
            for (const Identifier& id : evidence->ids) {
                collect(by_id_, id.key(), found);
                collect(by_cut_id_, id.key(), found);
                collect(by_id_, id.cut_key(), found);
            }
        }
        std::erase_if(found, [&](const Recorded* record) {
            return !compare_relayed(*record, claimant).identifies();
        });
        return found;
    }

    // Whether the identifiers would name the record whatever the disk turns out to hold.
    [[nodiscard]] static bool needs_no_probe(const Recorded& record, const Claimant& claimant) {
        Evidence reformatted = claimant.evidence;
        reformatted.contents = Contents{"new", "new"};
        return compare_ids(record.evidence, reformatted).identifies();
    }

    void follow_identifiers() {
        std::vector<Offer> offers;
        std::vector<Offer> taken;
        for (size_t index = 0; index < claimants_.size(); ++index) {
            const Claimant& claimant = claimants_[index];
            const bool is_interim = !is_open(index) && stored(*verdicts_[index].record).interim;
            if (!is_open(index) && !is_interim) {
                continue;
            }
            for (const Recorded* record : identified_by(claimant)) {
                size_t& holder = holder_[position(*record)];
                if (is_interim) {
                    holder = std::min(holder, index); // no other device may have it meanwhile
                } else if (holder != nobody) {
                    taken.push_back({index, record, {}});
                } else if (!claimant.awaits_probe || needs_no_probe(*record, claimant)) {
                    offers.push_back({index, record, rank_by_identifiers(*record, claimant)});
                }
            }
        }
        accept_best(std::move(offers), Basis::identifier);
        for (const auto& [claimant, record, rank] : taken) {
            const Claimant& holder = claimants_[holder_[position(*record)]];
            if (is_open(claimant) && !compare_relayed(*record, holder).overlap) {
                verdicts_[claimant] = {Outcome::supplanted, record};
            }
        }
    }

    // A serial comes before a WWN, since cheap drives repeat their WWNs more often.
    [[nodiscard]] std::array<unsigned, 6> rank_by_identifiers(const Recorded& record,
                                                              const Claimant& claimant) const {
        const IdComparison ids = compare_ids(record.evidence, claimant.evidence);
        return {static_cast<unsigned>(compare_contents(record.evidence, claimant.evidence)),
                is_latest_at(claimant, record),
                !stored(record).displaced,
                ids.agreements,
                ids.serial_agrees,
                record.evidence.model == claimant.evidence.model};
    }

    // An identifier that did not lead its device to this record has been on two devices.
    void disown_identifiers_seen_elsewhere() {
        for (const Claimant& claimant : claimants_) {
            for (const Identifier& shown : claimant.evidence.ids) {
                const auto records = look_up(by_id_, shown.key());
                for (const Recorded* record : records.first(std::min(records.size(), most_alike))) {
                    Evidence& known = roster_.members[position(*record)].evidence;
                    for (Identifier& id : known.ids) {
                        if (is_free(*record) && id.standing == Standing::own &&
                            known.sharing_key(id) == claimant.evidence.sharing_key(shown)) {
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
            const Claimant& claimant = claimants_[index];
            if (claimant.awaits_probe && (contents_wanted || !claimant.evidence.has_own_id() ||
                                          find_at(claimant.places, free) != nullptr ||
                                          find_at(claimant.former_places, free) != nullptr)) {
                verdicts_[index].outcome = Outcome::waits;
                unread_places_.insert(claimant.places.begin(), claimant.places.end());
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
            const Claimant& claimant = claimants_[index];
            const Evidence& shown = claimant.evidence;
            const auto fits = [&](const Recorded& record) {
                return is_free(record) && !compare_ids(record.evidence, shown).doubt &&
                       compare_contents(record.evidence, shown) == Agreement::agree;
            };
            std::vector<const Recorded*> found;
            if (const Recorded* here = find_at(claimant.places, fits)) {
                found.push_back(here); // however many copies there are
            }
            for (const std::string& key : contents_keys(shown)) {
                collect(by_contents, key, found);
            }
            for (const Recorded* record : found) {
                const Evidence& known = record->evidence;
                if (fits(*record)) {
                    offers.push_back({index,
                                      record,
                                      {known.is_like(shown), is_latest_at(claimant, *record),
                                       is_at(claimant, *record), same_carrier(known, shown),
                                       !products_differ(known, shown)}});
                }
            }
        });
        accept_best(std::move(offers), Basis::contents);
    }

    [[nodiscard]] Prospect prospect(const Recorded& record, const Claimant& claimant) const {
        return {stored(record), record.evidence, claimant.evidence, policy_};
    }

    [[nodiscard]] Index index_records_by(const SoleEvidence& evidence) const {
        Index index;
        for (const Recorded& record : roster_.members) {
            for (const std::string& key : evidence.keys(record.evidence, roster_.shared)) {
                index[key].push_back(&record);
            }
        }
        return index;
    }

    void follow_sole(const SoleEvidence& evidence) {
        if (!any_open()) {
            return;
        }
        const Index recorded = index_records_by(evidence);
        std::unordered_map<std::string, size_t> present;
        for (const Claimant& claimant : claimants_) {
            for (const std::string& key : evidence.keys(claimant.evidence, roster_.shared)) {
                ++present[key];
            }
        }
        for_each_open_unit([&](size_t index) {
            const Claimant& claimant = claimants_[index];
            for (const std::string& key : evidence.keys(claimant.evidence, roster_.shared)) {
                const auto records = look_up(recorded, key);
                if (is_open(index) && present[key] == 1 && records.size() == 1 &&
                    is_free(*records[0]) && evidence.fits(prospect(*records[0], claimant))) {
                    claim_unless_twin_is_unread(index, *records[0], evidence.basis);
                }
            }
        });
    }

    // A newcomer may have shifted a hypervisor's count, and then the place is the better guide.
    [[nodiscard]] bool any_ignored_id_is_new() const {
        const Index recorded = any_open() ? index_records_by(sole_ignored_id) : Index();
        return std::ranges::any_of(claimants_, [&](const Claimant& claimant) {
            return std::ranges::any_of(sole_ignored_id.keys(claimant.evidence, roster_.shared),
                                       [&](const auto& key) { return !recorded.contains(key); });
        });
    }

    // One device's former path may be another's present one, so those come second.
    void take_by_place(Outcome outcome, Basis basis, bool (*fits)(const Prospect&)) {
        for (const auto spelling : {&Claimant::places, &Claimant::former_places}) {
            for_each_open_unit([&](size_t index) {
                const Claimant& claimant = claimants_[index];
                const Recorded* found = find_at(claimant.*spelling, [&](const Recorded& record) {
                    return is_free(record) && fits(prospect(record, claimant));
                });
                if (found != nullptr) {
                    claim(index, *found, basis, outcome);
                }
            });
        }
    }

    std::span<const Claimant> claimants_;
    Roster& roster_;
    const Table& table_;
    const MatchOptions& options_;
    ClassPolicy policy_;

    std::vector<Verdict> verdicts_;
    std::vector<size_t> holder_; // beside the roster's members: a claimant, or nobody
    Index by_place_;
    Index by_id_;     // own identifiers only
    Index by_cut_id_; // the long serials among them, as virtio would show them
    std::unordered_set<std::string> unread_places_;
    std::unordered_set<std::string> occupied_; // the claimants' places, once they are needed
};

} // namespace

std::vector<Verdict> pair_claimants(std::span<const Claimant> claimants, Roster& roster,
                                    const Table& table, const MatchOptions& options) {
    return Pairer(claimants, roster, table, options).run();
}

bool is_at(const Claimant& claimant, const Recorded& record) {
    return std::ranges::count(claimant.places, record.place) != 0 ||
           std::ranges::count(claimant.former_places, record.place) != 0;
}

} // namespace iotree
