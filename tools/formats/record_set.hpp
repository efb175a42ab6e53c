// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <string_view>
#include <unordered_set>

#include "numbering/table.hpp"

namespace iotree {

// Which fields, beside the class, make two records the same. It serves as both hash and equality.
struct Sameness {
    bool driver = false;
    bool path = false;
    bool instance = false;

    size_t operator()(const Record* record) const {
        constexpr size_t spread = 1'000'003;
        const std::hash<std::string_view> hash;
        const size_t owner =
            hash(record->class_name) * spread + (driver ? hash(record->driver) : 0);
        return owner * spread + (path ? hash(record->path) : 0) + (instance ? record->instance : 0);
    }
    bool operator()(const Record* a, const Record* b) const {
        return a->class_name == b->class_name && (!driver || a->driver == b->driver) &&
               (!path || a->path == b->path) && (!instance || a->instance == b->instance);
    }
};

// Finds repeats in a large table without a copy of its text. The records must stay as they are.
using RecordSet = std::unordered_set<const Record*, Sameness, Sameness>;

inline RecordSet make_record_set(size_t room, const Sameness& sameness) {
    return RecordSet(room, sameness, sameness);
}

} // namespace iotree
