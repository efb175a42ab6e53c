// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "numbering/identifier.hpp"
#include "numbering/sighting.hpp"
#include "numbering/table.hpp"

// What a record or a present device has to show who it is, and how two such compare.
namespace iotree {

// The kinds of evidence, strongest first.
enum class Basis { none, identifier, contents, carrier, product, place };

// The word for it in JSON and under /run; empty for none.
std::string_view basis_name(Basis basis);
Basis basis_named(std::string_view name);

struct Evidence {
    std::vector<Identifier> ids{}; // without the carrier's
    std::optional<Identifier> carrier{};
    std::optional<Contents> contents{}; // nothing if they are not known
    bool unpartitioned = false;         // all that version 1 knew of them
    std::string product{};
    std::string model{};

    [[nodiscard]] bool has_own_id() const;
    // Own or shared.
    [[nodiscard]] bool has_id() const;
    [[nodiscard]] bool has_contents() const { return contents && !contents->is_blank(); }
    [[nodiscard]] bool has_usb_serial() const;
    // Whether both have identifiers of the same families.
    [[nodiscard]] bool is_like(const Evidence& other) const;
    // Equal for two devices that cannot be told apart by this identifier.
    [[nodiscard]] std::string sharing_key(const Identifier& id) const;
    // The identity of the record that this was made from, which must have one.
    [[nodiscard]] const Identifier& headline(const Record& record) const;
    // Empty if neither the product nor the model is known.
    [[nodiscard]] std::string product_key() const;
};

Evidence evidence_of(const Record& record, const IgnoredIds& ignored);
Evidence evidence_of(const Sighting& seen, const IgnoredIds& ignored);

// Whether two texts agree, where a missing one is no difference.
inline bool agree_if_known(const std::string& a, const std::string& b) {
    return a.empty() || b.empty() || a == b;
}

enum class Agreement { differ, undecided, agree }; // from worst to best

// Two blank disks are undecided, and a blank one differs from one with contents.
Agreement compare_contents(const Evidence& a, const Evidence& b);

bool same_carrier(const Evidence& a, const Evidence& b);
bool carriers_differ(const Evidence& a, const Evidence& b);
// In the product or in the model.
bool products_differ(const Evidence& a, const Evidence& b);

struct IdComparison {
    bool veto = false;    // own identifiers of one kind differ: these are two devices
    bool doubt = false;   // any identifiers differ: only an own one that agrees outweighs that
    bool overlap = false; // some value is on both, whether it is a device's own or not
    unsigned agreements = 0;
    bool serial_agrees = false;

    [[nodiscard]] bool identifies() const { return !veto && agreements > 0; }
};
IdComparison compare_ids(const Evidence& a, const Evidence& b);

// The identifiers that have been seen on two devices.
class SharedIds {
public:
    // Takes in one set of distinct devices, such as those present or those recorded.
    void survey(const std::vector<const Evidence*>& devices);
    // Takes in the record's mark.
    void note(const Record& record, const Evidence& evidence);
    // Lowers the standing of those that it has.
    void apply(Evidence& evidence) const;
    // Whether it is on two devices even together with its LUN or port.
    [[nodiscard]] bool covers_whole(const Evidence& evidence, const Identifier& id) const;
    // The carrier's serial, and any serial or address that covers several LUNs or ports, each with
    // the LUN or port; but only those that no other device has.
    [[nodiscard]] std::vector<std::string> carrier_keys(const Evidence& evidence) const;

private:
    std::unordered_set<std::string> values_;
    std::unordered_set<std::string> wholes_;
};

// Adds what the device shows to its record. `known` is the record's evidence so far.
void learn(Record& record, const Evidence& known, const Sighting& seen, const Evidence& shown,
           Basis basis);
// Before a stranger inherits the record.
void erase_evidence(Record& record);

} // namespace iotree
