// SPDX-License-Identifier: GPL-2.0
#include "numbering/weak_evidence.hpp"

namespace iotree {
namespace {

using SoleKeys = std::vector<std::string>;

bool nothing_stronger_differs(const Prospect& prospect) {
    return !compare_ids(prospect.known, prospect.shown).doubt &&
           compare_contents(prospect.known, prospect.shown) != Agreement::differ;
}

SoleKeys carrier_keys(const Evidence& evidence, const SharedIds& shared) {
    return shared.carrier_keys(evidence);
}

// A disk that has an identifier is not found by the dock that it was once in.
bool fits_carrier(const Prospect& prospect) {
    return nothing_stronger_differs(prospect) && !prospect.known.has_own_id() &&
           !products_differ(prospect.known, prospect.shown);
}

SoleKeys key_if_anonymous(const Evidence& evidence, std::string key) {
    return evidence.has_own_id() || key.empty() ? SoleKeys() : SoleKeys{std::move(key)};
}

SoleKeys product_keys(const Evidence& evidence, const SharedIds& /*shared*/) {
    return key_if_anonymous(evidence, evidence.product_key());
}

bool fits_product(const Prospect& prospect) {
    return !prospect.policy.holds_data && nothing_stronger_differs(prospect) &&
           prospect.known.is_like(prospect.shown);
}

SoleKeys model_keys(const Evidence& evidence, const SharedIds& /*shared*/) {
    return key_if_anonymous(evidence, evidence.model);
}

bool fits_model(const Prospect& prospect) {
    return prospect.known.product.empty() && fits_product(prospect);
}

SoleKeys ignored_keys(const Evidence& evidence, const SharedIds& /*shared*/) {
    SoleKeys keys;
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

bool fits_ignored(const Prospect& prospect) {
    const Evidence& known = prospect.known;
    return !known.contents && known.product.empty() && fits_carrier(prospect);
}

} // namespace

const SoleEvidence sole_carrier{Basis::carrier, carrier_keys, fits_carrier};
const SoleEvidence sole_product{Basis::product, product_keys, fits_product};
const SoleEvidence sole_model{Basis::product, model_keys, fits_model};
const SoleEvidence sole_ignored_id{Basis::place, ignored_keys, fits_ignored};

bool is_same_by_place(const Prospect& prospect) {
    const auto& [record, known, shown, policy] = prospect;
    if (!nothing_stronger_differs(prospect) || carriers_differ(known, shown) ||
        products_differ(known, shown) || (!shown.contents && record.displaced) ||
        (record.reserved && shown.has_id())) {
        return false;
    }
    // No kernel hides a USB serial; but version 1 did not read that of a network adapter.
    if (known.has_usb_serial() != shown.has_usb_serial() &&
        (policy.holds_data || !known.product.empty())) {
        return false;
    }
    // A device that has had an identifier is not just anything that turns up in its place, though
    // it may show one of another kind now.
    return !known.has_id() || compare_ids(known, shown).overlap ||
           compare_contents(known, shown) == Agreement::agree ||
           (shown.has_id() && !known.model.empty() && known.model == shown.model);
}

bool may_inherit(const Prospect& prospect) {
    const auto& [record, known, shown, policy] = prospect;
    if (record.displaced) {
        return false;
    }
    switch (policy.inheritance) {
    case Inheritance::if_same_contents:
        return compare_contents(known, shown) == Agreement::agree;
    case Inheritance::if_same_product:
        return !known.has_own_id() && !products_differ(known, shown);
    case Inheritance::if_anonymous:
        return !known.has_own_id();
    default:
        return policy.inheritance == Inheritance::always;
    }
}

} // namespace iotree
