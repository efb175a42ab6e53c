// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "formats/format.hpp"

// What the writers of the three classic formats share.
namespace iotree {

// What a classic format holds beside paths and numbers.
struct Capacity {
    bool drivers = false;
    bool majors = false;
    bool relative_paths = false;
    std::string_view extras_prefix;
};

// Whether the record says what is, or was last, at a hardware path.
bool is_placed(const Record& record);

// The records that the format can list. Tells `rendering` of the others, and of lost fields.
std::vector<const Record*> placed_records(const Table& table, const Format& format,
                                          const Capacity& capacity, Rendering& rendering);

const std::string* find_extra(const Extras& extras, std::string_view key);
// The number that the record had in this format, if it could not keep it; else its instance.
uint32_t number_in_format(const Record& record, const Format& format);

// The comment that starts a text file that we write.
std::string classic_preamble(std::string_view manual_page);

} // namespace iotree
