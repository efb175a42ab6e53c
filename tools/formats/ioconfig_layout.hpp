// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "formats/format.hpp"

// The binary file of HP-UX, as ioconfig(5) lays it out. Every number is big-endian, and text is
// padded with NULs, of which a full field has none.
namespace iotree::ioconfig {

inline constexpr uint32_t magic = 0x21224941;
inline constexpr uint16_t layout_version = 1;
inline constexpr size_t record_size = 128;
inline constexpr size_t max_unknown_records = 4096;

using NameField = std::array<char, 16>;

struct HwPath {
    uint16_t version;
    uint16_t length; // what `text` cannot hold is in the Continuation records that follow
    std::array<char, 88> text;
};

struct Device {
    NameField name;
    NameField class_name;
    HwPath hw_path;
    uint32_t instance;
};

// A Device with an empty path, in whose room it counts the records, so that a cut shows.
struct RootNode {
    NameField name;
    NameField class_name;
    uint16_t version;
    uint16_t length;
    uint32_t records;
    std::array<char, 84> unused;
    uint32_t instance;
};

struct Continuation {
    NameField type;
    std::array<char, 112> text;
};

struct DynMajor {
    NameField type;
    NameField name;
    uint32_t c_major;
    uint32_t b_major;
    uint32_t reserved;
    std::array<char, 84> unused;
};

static_assert(sizeof(Device) == record_size && sizeof(RootNode) == record_size &&
              sizeof(Continuation) == record_size && sizeof(DynMajor) == record_size);

inline constexpr std::string_view root_name = "root";
inline constexpr std::string_view continuation_type = "_HW_PATH";
inline constexpr std::string_view dyn_major_type = "_DYN_MAJOR";

// Extras that carry what the table has no field for.
inline constexpr std::string_view extras_prefix = "ioconfig.";
inline constexpr std::string_view class_key = "ioconfig.class";
inline constexpr std::string_view reserved_key = "ioconfig.reserved";
inline constexpr std::string_view unknown_record_key = "ioconfig.record."; // and a count

FormatListing list(const std::string& file, std::string_view bytes);

} // namespace iotree::ioconfig
