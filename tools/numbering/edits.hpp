// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "numbering/table.hpp"

// What an administrator may do to the table. Each throws Error before it changes anything.
namespace iotree {

struct Renumbering {
    size_t record; // its index in the table
    uint32_t instance;
    std::string why;
};

// Changes the numbers all at once, so that they can swap and rotate. A number that is left free is
// retired, so that an old fstab line reaches no new device. A retired number may be asked for, even
// by a new record that has it already. The caller has made sure that no two devices end with one
// number. Indexes into the table do not survive.
void renumber_records(Table& table, const std::vector<Renumbering>& renumberings);
// Gives the device that number. If another device has it, the two swap.
void renumber_record(Table& table, const std::string& name, uint32_t instance);
// The device called `replacement` takes over `old`, whose device is forgotten, and its aliases.
void replace_record(Table& table, const std::string& old, const std::string& replacement);
// Gives the device a further name.
void add_alias(Table& table, const std::string& name, const std::string& alias);
void add_place(Table& table, Place place);
// Of a device or of a place.
void remove_alias(Table& table, const std::string& alias);
// Retires the number, or with `release` frees it for the next new device.
void forget_records(Table& table, const std::vector<std::string>& names, bool release);

} // namespace iotree
