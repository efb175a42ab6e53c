// SPDX-License-Identifier: GPL-2.0
#include "base/statements.hpp"

#include <algorithm>
#include <cctype>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr uint64_t sysgen_format = 1;
constexpr size_t max_identifier = 55; // the kernel's limit for a module's name

bool is_leftover(const std::string& name) {
    return name.starts_with('.') ||
           matches_pattern("@(*~|#*#|*.dpkg-*|*.bak|*.old|*.orig|*.[NO]|README*)", name);
}

void check_format_comment(const Line& line) {
    std::string_view text = trim(line.text().substr(1));
    if (take_word(text, ":") != "format" || text.empty()) {
        return;
    }
    const auto version = parse_number(without_comment(text.substr(1)));
    if (version && *version > sysgen_format) {
        line.fail("the file is in format {}, and this iotree reads format {}", *version,
                  sysgen_format);
    }
}

} // namespace

bool Findings::attempt(const std::string& where, const std::function<void()>& step) {
    try {
        step();
        return true;
    } catch (const LineError& error) {
        mistakes.emplace_back(error.what());
    } catch (const Error& error) {
        mistakes.push_back(where.empty() ? error.what() : where + ": " + error.what());
    }
    return false;
}

int Findings::report() const {
    for (const std::string& warning : warnings) {
        log_warning(warning);
    }
    for (const std::string& text : mistakes) {
        log_error(text);
    }
    return mistakes.empty() ? 0 : 1;
}

std::vector<Source> read_source(const std::string& path, Findings& findings) {
    std::vector<Source> sources;
    findings.attempt({}, [&] {
        if (auto bytes = read_file_if_present(path, max_sysgen_file_size)) {
            sources.push_back({path, std::move(*bytes)});
        }
    });
    return sources;
}

std::vector<Source> read_sources(const std::string& directory, std::string_view suffix,
                                 Findings& findings) {
    std::vector<Source> sources;
    findings.attempt({}, [&] {
        for (const std::string& name : list_directory(directory)) {
            const std::string path = fmt::format("{}/{}", directory, name);
            if (is_leftover(name)) {
                continue;
            }
            if (!name.ends_with(suffix)) {
                findings.warn(path, "not read, since its name does not end in {}", suffix);
                continue;
            }
            for (Source& source : read_source(path, findings)) {
                sources.push_back(std::move(source));
            }
        }
    });
    return sources;
}

void for_each_statement(const Source& source, Findings& findings,
                        const std::function<void(const Line&)>& take) {
    findings.attempt(source.name, [&] {
        const TextFile file(source.name, source.bytes);
        const auto is_starred = [](const Line& line) { return line.text().starts_with('*'); };
        std::for_each(file.comments().begin(), file.comments().end(), check_format_comment);
        for (const Line& line : file.lines()) {
            if (is_starred(line)) {
                check_format_comment(line);
            }
        }
        for (const Line& line : file.lines()) {
            if (!is_starred(line)) {
                findings.attempt(line.where(), [&] { take(line); });
            }
        }
    });
}

std::string_view without_comment(std::string_view text) {
    return trim(text.substr(0, std::min(text.find(" #"), text.find("\t#"))));
}

std::string_view take_word(std::string_view& text, std::string_view ends) {
    const std::string_view word = text.substr(0, text.find_first_of(ends));
    text = trim(text.substr(word.size()));
    return word;
}

bool is_identifier(std::string_view text) {
    return !text.empty() && text.size() <= max_identifier && text.front() != '-' &&
           std::all_of(text.begin(), text.end(), [](unsigned char c) {
               return std::isalnum(c) != 0 || c == '_' || c == '-';
           });
}

} // namespace iotree
