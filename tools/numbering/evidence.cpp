// SPDX-License-Identifier: GPL-2.0
#include "numbering/evidence.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>

namespace iotree {
namespace {

constexpr std::array<std::string_view, 6> basis_names{"",        "identifier", "contents",
                                                      "carrier", "product",    "place"};

bool counts(const Identifier& id) {
    return id.standing != Standing::ignored;
}

bool is_own(const Identifier& id) {
    return id.standing == Standing::own;
}

// Of a Record or a Sighting.
template <typename Source>
Evidence read_identifiers(const Source& source, const IgnoredIds& ignored) {
    Evidence evidence{.product = source.product, .model = source.model};
    if (!source.identity.empty() && source.identity != source.carrier) {
        evidence.ids.push_back(parse_identifier(source.identity, ignored));
    }
    for (const std::string& text : source.other_ids) {
        evidence.ids.push_back(parse_identifier(text, ignored));
    }
    if (!source.carrier.empty()) {
        evidence.carrier = parse_identifier(source.carrier, ignored);
    }
    return evidence;
}

bool has_family(const Evidence& evidence, const std::string& family) {
    return std::ranges::any_of(
        evidence.ids, [&](const Identifier& id) { return counts(id) && id.family == family; });
}

// Whether an identifier of `a` that passes the test has its value on `b` too.
template <typename Test>
bool any_in_common(const Evidence& a, const Evidence& b, const Test& test) {
    return std::ranges::any_of(a.ids, [&](const Identifier& ours) {
        return counts(ours) && test(ours) &&
               std::ranges::any_of(b.ids, [&](const Identifier& theirs) {
                   return counts(theirs) && same_value(ours, theirs);
               });
    });
}

// A value that is cut short, on another LUN or on another model may be a neighbour's or a
// namesake's, so the contents must not speak against it.
bool vouches(const Evidence& a, const Identifier& ours, const Evidence& b,
             const Identifier& theirs) {
    const bool makers_own = ours.family == "serial" || ours.family == "usb";
    const bool other_model = makers_own && !agree_if_known(a.model, b.model);
    if (!is_own(ours) || !is_own(theirs) || (other_model && ours.is_short())) {
        return false;
    }
    const bool exact = ours.value == theirs.value && ours.part == theirs.part && !other_model;
    return exact || compare_contents(a, b) != Agreement::differ;
}

// Which identifier is called the device's identity: the lowest.
int headline_rank(const Identifier& id) {
    return id.family == "wwn" || id.family == "mac" ? 0 : 1;
}

void learn_identifiers(Record& record, const Evidence& known, const Sighting& seen,
                       const Evidence& shown) {
    std::vector<Identifier> kept = shown.ids;
    for (const Identifier& old : known.ids) {
        const auto replaces = [&](const Identifier& id) {
            return same_value(id, old) || (id.kind == old.kind && counts(id));
        };
        if (counts(old) && std::ranges::none_of(shown.ids, replaces)) {
            kept.push_back(old);
        }
    }
    // The one that the device puts first leads `kept`, and so wins among equals.
    const auto headline = std::ranges::min_element(kept, {}, [&](const Identifier& id) {
        return std::pair(headline_rank(id), id.text != seen.identity && id.text != record.identity);
    });
    record.identity = headline != kept.end() ? headline->text : seen.carrier;
    record.other_ids.clear();
    for (const Identifier& id : kept) {
        if (id.text != record.identity) {
            record.other_ids.push_back(id.text);
        }
    }
    std::ranges::sort(record.other_ids);
}

} // namespace

std::string_view basis_name(Basis basis) {
    return basis_names.at(static_cast<size_t>(basis));
}

Basis basis_named(std::string_view name) {
    const auto* found = std::ranges::find(basis_names, name);
    return found == basis_names.end() ? Basis::none
                                      : static_cast<Basis>(found - basis_names.begin());
}

bool Evidence::has_own_id() const {
    return std::ranges::any_of(ids, is_own);
}

bool Evidence::has_id() const {
    return std::ranges::any_of(ids, counts);
}

bool Evidence::has_usb_serial() const {
    return carrier ||
           std::ranges::any_of(ids, [](const Identifier& id) { return id.family == "usb"; });
}

bool Evidence::is_like(const Evidence& other) const {
    const auto within = [](const Evidence& a, const Evidence& b) {
        return std::ranges::all_of(
            a.ids, [&](const Identifier& id) { return !counts(id) || has_family(b, id.family); });
    };
    return within(*this, other) && within(other, *this);
}

std::string Evidence::sharing_key(const Identifier& id) const {
    return id.is_short() ? id.key() + '\0' + model : id.key();
}

const Identifier& Evidence::headline(const Record& record) const {
    return carrier && carrier->text == record.identity ? *carrier : ids.at(0);
}

std::string Evidence::product_key() const {
    return product.empty() ? model : product + '\0' + model;
}

Evidence evidence_of(const Record& record, const IgnoredIds& ignored) {
    Evidence evidence = read_identifiers(record, ignored);
    if (record.blank || !record.partition_table.empty() || !record.volume.empty()) {
        evidence.contents = Contents{record.partition_table, record.volume};
    } else {
        evidence.unpartitioned = record.identity.empty() || record.identity.starts_with("usb:");
    }
    return evidence;
}

Evidence evidence_of(const Sighting& seen, const IgnoredIds& ignored) {
    Evidence evidence = read_identifiers(seen, ignored);
    evidence.contents = seen.contents;
    return evidence;
}

Agreement compare_contents(const Evidence& a, const Evidence& b) {
    if (!a.contents || !b.contents) {
        const Evidence& unknown = a.contents ? b : a;
        const std::optional<Contents>& known = a.contents ? a.contents : b.contents;
        return unknown.unpartitioned && known && !known->partition_table.empty()
                   ? Agreement::differ
                   : Agreement::undecided;
    }
    // The members of a mirror may have one partition table, so the volume decides.
    for (const auto member : {&Contents::volume, &Contents::partition_table}) {
        const std::string& ours = (*a.contents).*member;
        const std::string& theirs = (*b.contents).*member;
        if (!ours.empty() && !theirs.empty()) {
            return ours == theirs ? Agreement::agree : Agreement::differ;
        }
    }
    return a.contents->is_blank() && b.contents->is_blank() ? Agreement::undecided
                                                            : Agreement::differ;
}

bool same_carrier(const Evidence& a, const Evidence& b) {
    return a.carrier && b.carrier && a.carrier->text == b.carrier->text;
}

bool carriers_differ(const Evidence& a, const Evidence& b) {
    return a.carrier && b.carrier && !same_carrier(a, b) &&
           a.carrier->standing != Standing::ignored && b.carrier->standing != Standing::ignored;
}

bool products_differ(const Evidence& a, const Evidence& b) {
    return !agree_if_known(a.product, b.product) || !agree_if_known(a.model, b.model);
}

IdComparison compare_ids(const Evidence& a, const Evidence& b) {
    IdComparison result;
    for (const Identifier& ours : a.ids) {
        for (const Identifier& theirs : b.ids) {
            if (!counts(ours) || !counts(theirs) || ours.family != theirs.family) {
                continue;
            }
            if (same_value(ours, theirs)) {
                const bool agrees = vouches(a, ours, b, theirs);
                result.overlap = true;
                result.agreements += agrees ? 1 : 0;
                result.serial_agrees |= agrees && ours.family == "serial";
                continue;
            }
            const bool same_kind = ours.kind == theirs.kind;
            if (!any_in_common(a, b, [&](const Identifier& id) {
                    return same_kind ? id.kind == ours.kind : id.family == ours.family;
                })) {
                result.doubt = true;
                result.veto |= same_kind && is_own(ours) && is_own(theirs);
            }
        }
    }
    return result;
}

void SharedIds::survey(const std::vector<const Evidence*>& devices) {
    std::unordered_map<std::string, const Evidence*> first_with_value(devices.size());
    const auto each_id = [&](const auto& visit) {
        for (const Evidence* device : devices) {
            for (const Identifier& id : device->ids) {
                visit(*device, id);
            }
            if (device->carrier) {
                visit(*device, *device->carrier);
            }
        }
    };
    each_id([&](const Evidence& device, const Identifier& id) {
        const auto [first, fresh] = first_with_value.emplace(device.sharing_key(id), &device);
        if (first->second != &device) {
            values_.insert(first->first);
        }
    });
    if (values_.empty()) {
        return;
    }
    std::unordered_map<std::string, const Evidence*> first_with_whole;
    each_id([&](const Evidence& device, const Identifier& id) {
        if (const std::string key = device.sharing_key(id); values_.contains(key)) {
            const auto [first, fresh] = first_with_whole.emplace(key + id.part, &device);
            if (first->second != &device) {
                wholes_.insert(first->first);
            }
        }
    });
}

void SharedIds::note(const Record& record, const Evidence& evidence) {
    if (!record.shared || record.identity.empty()) {
        return;
    }
    const Identifier& id = evidence.headline(record);
    values_.insert(evidence.sharing_key(id));
    wholes_.insert(evidence.sharing_key(id) + id.part);
}

void SharedIds::apply(Evidence& evidence) const {
    const auto lower = [&](Identifier& id) {
        if (is_own(id) && !values_.empty() && values_.contains(evidence.sharing_key(id))) {
            id.standing = Standing::shared;
        }
    };
    std::ranges::for_each(evidence.ids, lower);
    if (evidence.carrier) {
        lower(*evidence.carrier);
    }
}

bool SharedIds::covers_whole(const Evidence& evidence, const Identifier& id) const {
    return !wholes_.empty() && wholes_.contains(evidence.sharing_key(id) + id.part);
}

std::vector<std::string> SharedIds::carrier_keys(const Evidence& evidence) const {
    std::vector<std::string> keys;
    if (evidence.carrier && is_own(*evidence.carrier)) {
        keys.push_back(evidence.carrier->key());
    }
    for (const Identifier& id : evidence.ids) {
        if (id.standing == Standing::shared && !covers_whole(evidence, id)) {
            keys.push_back(evidence.sharing_key(id) + id.part);
        }
    }
    return keys;
}

void learn(Record& record, const Evidence& known, const Sighting& seen, const Evidence& shown,
           Basis basis) {
    // A stand-in may be a copy. Its identifiers would later be held against the original.
    if (!known.has_id() || basis == Basis::place || compare_ids(known, shown).overlap) {
        learn_identifiers(record, known, seen, shown);
    }
    record.carrier = seen.carrier;
    record.product = seen.product;
    if (shown.contents) {
        record.partition_table = shown.contents->partition_table;
        record.volume = shown.contents->volume;
        record.blank = seen.reads_contents && shown.contents->is_blank();
    }
    // A failing device may stop showing these; what it showed before still holds.
    record.driver = seen.driver.empty() ? record.driver : seen.driver;
    record.model = seen.model.empty() ? record.model : seen.model;
}

void erase_evidence(Record& record) {
    for (std::string* text : {&record.identity, &record.partition_table, &record.volume,
                              &record.carrier, &record.product, &record.model}) {
        text->clear();
    }
    record.other_ids.clear();
    record.shared = record.blank = false;
}

} // namespace iotree
