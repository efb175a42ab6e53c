// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace iotree {

inline constexpr size_t max_sysgen_file_size = size_t{16} << 20;

// A file that the administrator wrote. The name is for messages.
struct Source {
    std::string name;
    std::string bytes;
};

// What is wrong in the administrator's files. One wrong line never hides the next.
struct Findings {
    std::vector<std::string> mistakes; // "FILE:LINE: cause"; the line does not apply
    std::vector<std::string> warnings; // the line applies, perhaps not as it was meant

    template <typename... Args>
    void mistake(const std::string& where, fmt::format_string<Args...> format, Args&&... args) {
        mistakes.push_back(where + ": " + fmt::format(format, std::forward<Args>(args)...));
    }
    template <typename... Args>
    void warn(const std::string& where, fmt::format_string<Args...> format, Args&&... args) {
        warnings.push_back(where + ": " + fmt::format(format, std::forward<Args>(args)...));
    }
    // Runs a step, and takes an Error from it as a mistake at `where`. Returns whether it worked.
    bool attempt(const std::string& where, const std::function<void()>& step);
    // Logs them all and returns the exit status.
    [[nodiscard]] int report() const;
};

// None or one. A file that cannot be read is a mistake.
std::vector<Source> read_source(const std::string& path, Findings& findings);
// The folder's files that end in `suffix`, by name, without editors' and dpkg's leftovers.
std::vector<Source> read_sources(const std::string& directory, std::string_view suffix,
                                 Findings& findings);

// Calls `take` for each line that is no comment; IRIX starts those with '*'. An Error from it is
// a mistake. A comment "format: N" gives the file's version, and a later one is refused whole.
void for_each_statement(const Source& source, Findings& findings,
                        const std::function<void(const Line&)>& take);

// Up to a '#' that follows a blank, trimmed.
std::string_view without_comment(std::string_view text);
// Removes and returns the text before the first of `ends`; the rest is left trimmed.
std::string_view take_word(std::string_view& text, std::string_view ends = " \t");
// Letters, digits, '_' and '-', as in a module's name.
bool is_identifier(std::string_view text);

} // namespace iotree
