// SPDX-License-Identifier: GPL-2.0
#include "numbering/roster.hpp"

#include <algorithm>
#include <set>
#include <unordered_set>

#include "numbering/path.hpp"
#include "numbering/typed_identifier.hpp"

namespace iotree {
namespace {

// Version 1 did not know a dock's serial from a stick's. The device that shows it now does.
void recognise_carrier(Evidence& evidence, const std::unordered_set<std::string>& carriers) {
    if (!evidence.carrier && evidence.ids.size() == 1 && carriers.contains(evidence.ids[0].text)) {
        evidence.carrier = std::move(evidence.ids[0]);
        evidence.ids.clear();
    }
}

// No device has had the record yet, so it is no sign that two devices have its identifier.
bool is_only_typed(const Record& record) {
    return record.path.empty() || usual_spelling(record.identity) != record.identity;
}

class Assessor {
public:
    Assessor(const Roster& roster, const ClassPolicy& policy) : roster_(roster), policy_(policy) {
        for (const Recorded& member : roster.members) {
            if (!member.evidence.has_own_id()) {
                ++contents_[contents_key(member.evidence)];
                ++products_[member.evidence.product_key()];
            }
        }
    }

    [[nodiscard]] Basis assess(const Evidence& evidence) const {
        if (evidence.has_own_id()) {
            return Basis::identifier;
        }
        if (evidence.has_contents() && contents_.at(contents_key(evidence)) == 1) {
            return Basis::contents;
        }
        if (!roster_.shared.carrier_keys(evidence).empty()) {
            return Basis::carrier;
        }
        const std::string product = evidence.product_key();
        const bool sole = !policy_.holds_data && !product.empty() && products_.at(product) == 1;
        return sole ? Basis::product : Basis::place;
    }

private:
    static std::string contents_key(const Evidence& evidence) {
        return evidence.contents
                   ? evidence.contents->partition_table + ' ' + evidence.contents->volume
                   : "";
    }

    const Roster& roster_;
    ClassPolicy policy_;
    std::unordered_map<std::string, size_t> contents_;
    std::unordered_map<std::string, size_t> products_;
};

} // namespace

Roster make_roster(const Table& table, const std::string& class_name, const IgnoredIds& ignored,
                   const std::vector<const Evidence*>& present) {
    std::unordered_set<std::string> carriers;
    for (const Evidence* device : present) {
        if (device->carrier) {
            carriers.insert(device->carrier->text);
        }
    }
    Roster roster;
    for (size_t index = 0; index < table.records.size(); ++index) {
        const Record& record = table.records[index];
        if (record.class_name != class_name || (record.retired && !record.shared)) {
            continue;
        }
        Evidence evidence = evidence_of(record, ignored);
        recognise_carrier(evidence, carriers);
        roster.shared.note(record, evidence);
        if (!record.retired) {
            roster.members.push_back({index, std::move(evidence), place_key(record.path)});
        }
    }
    std::vector<const Evidence*> recorded;
    for (const Recorded& member : roster.members) {
        const Record& record = table.records[member.index];
        if (!record.interim && !is_only_typed(record)) {
            recorded.push_back(&member.evidence);
        }
    }
    roster.shared.survey(recorded);
    roster.shared.survey(present);
    for (Recorded& member : roster.members) {
        roster.shared.apply(member.evidence);
    }
    return roster;
}

std::vector<Assessment> assess_records(const Table& table, const MatchOptions& options) {
    std::set<std::string> class_names;
    for (const Record& record : table.records) {
        class_names.insert(record.class_name);
    }
    std::vector<Assessment> assessments(table.records.size());
    for (const std::string& class_name : class_names) {
        Roster roster = make_roster(table, class_name, options.ignored);
        const Assessor assessor(roster, options.policy_of(class_name));
        for (Recorded& member : roster.members) {
            const Basis basis = assessor.assess(member.evidence);
            assessments[member.index] = {std::move(member.evidence), basis};
        }
    }
    return assessments;
}

} // namespace iotree
