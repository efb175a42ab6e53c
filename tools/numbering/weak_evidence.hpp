// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "numbering/evidence.hpp"
#include "numbering/policy.hpp"

// When a carrier, a product or a place is enough to give a device a record.
namespace iotree {

// A record that no device has claimed, and a device that has no record.
struct Prospect {
    const Record& record;
    const Evidence& known; // the record's
    const Evidence& shown; // the device's
    const ClassPolicy& policy;
};

// Evidence that finds a device wherever it is, if just one record and one device have it.
struct SoleEvidence {
    Basis basis;
    std::vector<std::string> (*keys)(const Evidence& evidence, const SharedIds& shared);
    bool (*fits)(const Prospect& prospect);
};

extern const SoleEvidence sole_carrier;
extern const SoleEvidence sole_product;
// For the records of version 1, which kept no product.
extern const SoleEvidence sole_model;
// For those too: version 1 followed a filler or a slot's serial, and kept nothing better beside it.
extern const SoleEvidence sole_ignored_id;

// For a device in the record's place: whether it is the record's own, or may take it over.
bool is_same_by_place(const Prospect& prospect);
bool may_inherit(const Prospect& prospect);

} // namespace iotree
