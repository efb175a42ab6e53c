// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "formats/format.hpp"

// The table as JSON; see iotree-json(5).
namespace iotree::json_table {

inline constexpr std::string_view title = "iotree-instances";
inline constexpr std::string_view other_ids_key = "other_ids";

inline constexpr std::array text_fields{
    std::pair{std::string_view("driver"), &Record::driver},
    std::pair{std::string_view("path"), &Record::path},
    std::pair{std::string_view("identity"), &Record::identity},
    std::pair{std::string_view("label"), &Record::partition_table},
    std::pair{std::string_view("volume"), &Record::volume},
    std::pair{std::string_view("carrier"), &Record::carrier},
    std::pair{std::string_view("product"), &Record::product},
    std::pair{std::string_view("model"), &Record::model},
    std::pair{std::string_view("why"), &Record::why},
};
inline constexpr std::array flag_fields{
    std::pair{std::string_view("retired"), &Record::retired},
    std::pair{std::string_view("shared"), &Record::shared},
    std::pair{std::string_view("displaced"), &Record::displaced},
    std::pair{std::string_view("provisional"), &Record::provisional},
    std::pair{std::string_view("reserved"), &Record::reserved},
    std::pair{std::string_view("blank"), &Record::blank},
    std::pair{std::string_view("interim"), &Record::interim},
};

FormatListing list(const std::string& file, std::string_view bytes);
// A string in ASCII; or, as in the journal's JSON, an array of bytes if the text is not UTF-8.
std::string encode(const std::string& text);

} // namespace iotree::json_table
