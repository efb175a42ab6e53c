// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/statements.hpp"

namespace iotree {

// A line of an mtune file: a parameter of the module that the file is named after.
struct Tunable {
    std::string where{};
    std::string module{};
    std::string group{};
    bool is_static = false; // acts at the module's next load
    std::string name{};
    int64_t preset = 0;
    int64_t least = 0;
    int64_t most = INT64_MAX;
    std::optional<int64_t> chosen{}; // by stune

    [[nodiscard]] int64_t wanted() const { return chosen.value_or(preset); }
};

class Tunables {
public:
    Tunables(const std::vector<Source>& mtune, const std::vector<Source>& stune,
             Findings& findings);

    // In the order of the files.
    [[nodiscard]] const std::vector<Tunable>& all() const { return all_; }
    // Throws, with a suggestion, if there is none.
    Tunable& named(const std::string& name);

private:
    void read_mtune(const Source& source, Findings& findings);
    void read_stune(const Source& source, Findings& findings);

    std::vector<Tunable> all_;
    std::map<std::string, size_t> by_name_;
};

// Decimal or 0x, with an optional sign and an optional K, M, G or T.
std::optional<int64_t> parse_tunable_number(std::string_view text);
// Throws unless it is a number within the tunable's bounds.
int64_t checked_value(const Tunable& tunable, std::string_view text);

// The stune text with the tunable set or, given no value, unset. Every other line is kept.
std::string edit_stune(std::string_view bytes, const std::string& name,
                       std::optional<int64_t> value);

} // namespace iotree
