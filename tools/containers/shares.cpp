// SPDX-License-Identifier: GPL-2.0
#include "containers/shares.hpp"

#include <algorithm>
#include <span>

#include "base/strings.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

constexpr std::string_view shares_keyword = "iotree-shares";
constexpr uint64_t shares_version = 1;
constexpr size_t longest_shared_word = 128;

bool is_spelt_as(const std::string& pattern, std::string_view text) {
    return text.size() <= longest_shared_word && text.find('\0') == std::string_view::npos &&
           matches_pattern(pattern, std::string(text));
}

bool is_version_line(const Line& line) {
    std::string_view text = line.text();
    return lower_case(take_word(text)) == shares_keyword;
}

void check_shares_version(const Line& line) {
    const auto fields = line.fields();
    if (fields.size() != 2) {
        line.fail("expected '{} {}'", shares_keyword, shares_version);
    }
    if (line.number_in(fields[1], "the version", UINT32_MAX) != shares_version) {
        line.fail("this is version {} of the format, and this iotree reads version {}", fields[1],
                  shares_version);
    }
}

void read_share(const Line& line, Shares& shares) {
    std::vector<std::string> fields = line.fields();
    if (const std::string fault = container_name_fault(fields.at(0)); !fault.empty()) {
        line.fail("{}", fault);
    }
    // Even if a name is wrong: the container cannot start without its folder.
    std::set<std::string>& names = shares.names[fields[0]];
    for (std::string& name : std::span(fields).subspan(1)) {
        name = without_link_folder(name);
        if (!is_spelt_as("[0-9A-Za-z]*([0-9A-Za-z_-])", name)) {
            line.fail("'{}' is not a name like disk3 or zigbee; put blanks between names", name);
        }
    }
    names.insert(fields.begin() + 1, fields.end());
}

} // namespace

std::string container_name_fault(std::string_view text) {
    if (lower_case(text) == shares_keyword) {
        return fmt::format("'{}' cannot name a container: it marks the file's version", text);
    }
    if (is_spelt_as("[0-9A-Za-z]*([0-9A-Za-z_.-])", text)) {
        return {};
    }
    return fmt::format("'{}' cannot name a container: use up to {} ASCII letters, digits, '-', '_' "
                       "and '.', and start with a letter or a digit",
                       text, longest_shared_word);
}

Shares parse_shares(const Source& source, Findings& findings) {
    Shares shares;
    findings.attempt(source.name, [&] {
        const TextFile file(source.name, source.bytes);
        for (const Line& line : file.lines()) {
            if (is_version_line(line)) {
                check_shares_version(line);
            }
        }
        for (const Line& line : file.comments()) {
            shares.comments.emplace_back(line.text());
        }
        for (const Line& line : file.lines()) {
            if (!is_version_line(line)) {
                findings.attempt(line.where(), [&] { read_share(line, shares); });
            }
        }
    });
    return shares;
}

Shares read_shares(const std::string& path, Findings& findings) {
    const std::vector<Source> sources = read_source(path, findings);
    return sources.empty() ? Shares() : parse_shares(sources[0], findings);
}

std::string format_shares(const Shares& shares) {
    std::string text = fmt::format("{} {}\n", shares_keyword, shares_version);
    text += shares.comments.empty() ? "# CONTAINER NAME...; see iotree-shares(5)"
                                    : join(shares.comments, "\n");
    text += '\n';
    for (const auto& [container, names] : shares.names) {
        if (names.empty()) {
            text += container + '\n';
        }
        for (const std::string& name : names) {
            text += fmt::format("{} {}\n", container, name);
        }
    }
    return text;
}

} // namespace iotree
