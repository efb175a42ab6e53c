// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <set>
#include <string>

#include "numbering/identifier.hpp"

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
    in_place, // only devices that are just as the table has them: others may be yet to appear
    known,    // moved and restored ones too; the table gains no number
    all,      // strangers inherit or take new numbers
};

struct MatchOptions {
    Reach reach = Reach::all;
    std::map<std::string, ClassPolicy> policies{}; // by class
    IgnoredIds ignored{};
    std::set<std::string> reserved{}; // names that no new device may take
    std::set<std::string> withheld{}; // classes that get no names

    [[nodiscard]] ClassPolicy policy_of(const std::string& class_name) const {
        const auto found = policies.find(class_name);
        return found == policies.end() ? ClassPolicy() : found->second;
    }
};

} // namespace iotree
