// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

#include "numbering/identifier.hpp"
#include "numbering/sighting.hpp"

namespace iotree {

// Whether a stranger in an absent device's place takes over its number.
enum class Inheritance {
    never,
    if_same_contents, // it is a restored or copied disk
    if_same_product,  // and the absent device has no identifier of its own
    if_anonymous,     // unless the absent device has an identifier of its own, and so may come back
    always,
};

struct ClassPolicy {
    Inheritance inheritance = Inheritance::never;
    // A product alone never identifies it, and it gets no name while the table is lost.
    bool holds_data = false;
};

enum class Reach {
    // Others may be yet to appear, so only devices that are just as the table has them, and those
    // that their own identifiers vouch for.
    vouched,
    known, // any that the evidence leads to a record, restored disks too; no new number is given
    all,   // strangers inherit or take new numbers
};

struct MatchOptions {
    Reach reach = Reach::all;
    std::map<std::string, ClassPolicy> policies{}; // by class
    IgnoredIds ignored{};
    std::set<std::string> reserved{}; // names that no new device may take
    std::set<std::string> withheld{}; // classes that get no names
    // With Reach::vouched: whether a device may yet appear at this hardware path.
    std::function<bool(const std::string&)> is_being_probed{};
    // With Reach::vouched: the devices that are matched as by Reach::all.
    std::function<bool(const Sighting&)> cannot_wait{};

    [[nodiscard]] Reach reach_for(const Sighting& seen) const {
        return reach == Reach::vouched && cannot_wait && cannot_wait(seen) ? Reach::all : reach;
    }
    [[nodiscard]] ClassPolicy policy_of(const std::string& class_name) const {
        const auto found = policies.find(class_name);
        return found == policies.end() ? ClassPolicy() : found->second;
    }
};

} // namespace iotree
