// SPDX-License-Identifier: GPL-2.0
#include "capture/pseudonyms.hpp"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "discovery/identifiers.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

constexpr size_t virtio_cut = 20;
constexpr size_t fewest_digits = 8;
constexpr size_t mac_digits = 12;
constexpr size_t uuid_digits = 32;

bool is_capital(char c) {
    return c >= 'A' && c <= 'Z';
}

char as_capital(char c) {
    return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
}

// The characters of a text that are replaced or that give it its shape, and where each one is.
struct Significant {
    std::string key;
    std::vector<size_t> places; // npos for a blank that stands for padding

    void add(char c, size_t place) {
        key += c;
        places.push_back(place);
    }
};

// In the normal form of numbering/identifier.cpp.
Significant words_of_serial(std::string_view text) {
    Significant words;
    bool gap = false;
    for (size_t at = 0; at < text.size(); ++at) {
        if (text.substr(at).starts_with("\\0")) {
            gap = true;
            ++at;
        } else if (text[at] == ' ' || text[at] == '\0') {
            gap = true;
        } else {
            if (std::exchange(gap, false) && !words.key.empty()) {
                words.add(' ', std::string::npos);
            }
            words.add(text[at], at);
        }
    }
    return words;
}

// None if the text is anything but digits and separators.
Significant digits_of_number(std::string_view text) {
    Significant digits;
    for (size_t at = text.starts_with("0x") ? 2 : 0; at < text.size(); ++at) {
        if (hexadecimal_digits.find(text[at]) != std::string_view::npos) {
            digits.add(text[at], at);
        } else if (text[at] != ':' && text[at] != '-' && text[at] != ' ') {
            return {};
        }
    }
    return digits;
}

// What has a stand-in of the same shape can exchange it.
std::string shape_of_address(std::string key) {
    for (char& c : key) {
        c = c >= '0' && c <= '9' ? '0' : c >= 'a' && c <= 'z' ? 'a' : c;
    }
    return key;
}

std::string shape_of_number(const std::string& key) {
    return key.substr(0, 1 + static_cast<size_t>(key[0] - '0')) + ' ' + std::to_string(key.size());
}

// As a hardware path has it.
std::string spell_number(const std::string& key) {
    std::string digits = key.substr(1);
    if (digits.size() == uuid_digits) {
        for (const size_t place : {8, 13, 18, 23}) {
            digits.insert(place, 1, '-');
        }
    }
    return digits;
}

template <typename Shape, typename Spell>
void deal_in_order(std::map<std::string, std::string>& stand_ins, const Shape& shape_of,
                   const Spell& spell) {
    struct Group {
        std::map<std::string, std::string*> keys; // both by how they sort
        std::map<std::string, std::string> values;
    };
    std::map<std::string, Group> groups;
    for (auto& [key, value] : stand_ins) {
        // The order of short values would say too much about them.
        if (key != value && key.size() >= fewest_digits) {
            Group& group = groups[shape_of(key)];
            group.keys[path_sort_key(spell(key))] = &value;
            group.values[path_sort_key(spell(value))] = value;
        }
    }
    for (auto& [shape, group] : groups) {
        auto next = group.values.begin();
        for (const auto& [order, value] : group.keys) {
            *value = (next++)->second;
        }
    }
}

} // namespace

bool is_long_number(std::string_view text) {
    return digits_of_number(text).key.size() >= fewest_digits;
}

bool Pseudonyms::is_stock(const std::string& key, bool is_hexadecimal) const {
    const auto is_ignored = [&](const std::string& text) {
        return parse_identifier(text, stock_).standing == Standing::ignored;
    };
    if (is_hexadecimal) {
        // A WWN is a filler whatever its first digit is.
        return tagged("wwn", key.substr(2)).empty() || is_ignored("wwn:naa." + key.substr(1)) ||
               is_ignored("wwn:eui." + key.substr(1));
    }
    return tagged("serial", key).empty() || is_ignored("serial:" + key) ||
           is_ignored("usb:0000:0000:" + key);
}

char Pseudonyms::draw_like(char c, bool is_hexadecimal) {
    const auto between = [&](int first, int last) {
        return std::uniform_int_distribution(first, last)(random_);
    };
    if (is_hexadecimal) {
        return hexadecimal_digits[static_cast<size_t>(between(0, 15))];
    }
    if (static_cast<unsigned char>(c) > '~' + 1) {
        return static_cast<char>(between(0x80, 0xff));
    }
    return static_cast<char>(c >= '0' && c <= '9'   ? between('0', '9')
                             : c >= 'a' && c <= 'z' ? between('a', 'z')
                                                    : c);
}

const std::string& Pseudonyms::look_up(Dictionary& dictionary, const std::string& key,
                                       const std::string& start) {
    // Where nearly all values of a shape are in use, a value's own may be the only one left.
    constexpr unsigned tries_for_another = 200;
    constexpr unsigned most_tries = 1'000'000;
    if (const auto known = dictionary.stand_ins.find(key); known != dictionary.stand_ins.end()) {
        return known->second;
    }
    const bool is_hexadecimal = &dictionary == &numbers_;
    if (is_stock(key, is_hexadecimal)) {
        return dictionary.stand_ins[key] = key;
    }
    for (unsigned tries = 0; tries < most_tries; ++tries) {
        std::string drawn = start;
        for (const char c : key.substr(start.size())) {
            // After a backslash, a 0 would be padding.
            drawn += drawn.ends_with('\\') ? c : draw_like(c, is_hexadecimal);
        }
        // A number needs a letter to show its case by, and a serial must not read as another kind.
        const bool misleads =
            is_hexadecimal ? is_decimal(drawn) : matches_pattern("@(t10.*|*@lun*|*/ns1)", drawn);
        if (((drawn != key && !misleads) || tries >= tries_for_another) &&
            !dictionary.taken.contains(drawn) && !is_stock(drawn, is_hexadecimal)) {
            dictionary.taken.insert(drawn);
            return dictionary.stand_ins[key] = drawn;
        }
    }
    fail("cannot anonymise: no stand-in is left for an identifier of {} characters", key.size());
}

std::string Pseudonyms::serial(std::string_view text) {
    const Significant words = words_of_serial(text);
    const std::string key = lower_case(words.key);
    const std::string& cut = look_up(serials_, key.substr(0, virtio_cut), "");
    const std::string& drawn = look_up(serials_, key, cut);
    std::string result(text);
    for (size_t index = 0; index < drawn.size(); ++index) {
        if (const size_t at = words.places[index]; at != std::string::npos) {
            result[at] = is_capital(text[at]) ? as_capital(drawn[index]) : drawn[index];
        }
    }
    return result;
}

std::string Pseudonyms::address(std::string_view text) {
    std::string key = lower_case(text);
    std::ranges::replace(key, ':', '-');
    std::string result = look_up(addresses_, key, "");
    for (size_t at = 0; at < text.size(); ++at) {
        result[at] = text[at] == ':'        ? ':'
                     : is_capital(text[at]) ? as_capital(result[at])
                                            : result[at];
    }
    return result;
}

std::string Pseudonyms::number(std::string_view text, bool is_naa) {
    const Significant digits = digits_of_number(text);
    if (digits.key.size() < fewest_digits) {
        const size_t kept = is_naa && !text.empty() ? 1 : 0;
        return std::string(text.substr(0, kept)) + address(text.substr(kept));
    }
    const size_t kept = digits.key.size() == mac_digits    ? 2
                        : is_naa || text.starts_with("0x") ? 1
                                                           : 0;
    const std::string key = std::to_string(kept) + lower_case(digits.key);
    const std::string drawn = look_up(numbers_, key, key.substr(0, 1 + kept)).substr(1);
    if (drawn == key.substr(1)) {
        return std::string(text);
    }
    const bool in_capitals = std::ranges::any_of(text, is_capital);
    std::string result(text);
    for (size_t index = 0; index < drawn.size(); ++index) {
        result[digits.places[index]] = in_capitals ? as_capital(drawn[index]) : drawn[index];
    }
    return result;
}

void Pseudonyms::keep_order() {
    deal_in_order(numbers_.stand_ins, shape_of_number, spell_number);
    deal_in_order(addresses_.stand_ins, shape_of_address, std::identity());
}

} // namespace iotree
