// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <nlohmann/json.hpp>

// What the commands' --json output shares.
namespace iotree {

using Json = nlohmann::ordered_json;

template <typename Number>
Json number_or_null(const std::optional<Number>& number) {
    return number ? Json(*number) : Json();
}

inline Json text_or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

// With no newline, and in ASCII whatever the devices call themselves.
inline std::string as_one_line(const Json& json) {
    return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

// {"version": 1, "KEY": [...]}, an item a line. Memory does not grow with a tree of the whole list.
template <typename Items, typename ToJson>
std::string as_json_list(std::string_view key, const Items& items, const ToJson& to_json) {
    std::string text = R"({"version": 1, ")" + std::string(key) + R"(": [)";
    const char* separator = "\n  ";
    for (const auto& item : items) {
        text += separator + as_one_line(to_json(item));
        separator = ",\n  ";
    }
    return text + "\n]}\n";
}

} // namespace iotree
