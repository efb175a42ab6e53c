// SPDX-License-Identifier: GPL-2.0
#include "ioperms/udev_rules.hpp"

#include <fnmatch.h>

#include "base/run_paths.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// Single characters, wildcards and bracket expressions, as udev's fnmatch() is to read them.
std::vector<std::string> pattern_tokens(std::string_view pattern) {
    std::vector<std::string> tokens;
    while (!pattern.empty()) {
        const bool negated = pattern.starts_with("[!") || pattern.starts_with("[^");
        const size_t close =
            pattern.starts_with('[') ? pattern.find(']', negated ? 3 : 2) : std::string_view::npos;
        const std::string_view token =
            pattern.substr(0, close == std::string_view::npos ? 1 : close + 1);
        tokens.emplace_back(token == "\\" ? R"([\\])" : token);
        pattern.remove_prefix(token.size());
    }
    return tokens;
}

// In udev a wildcard matches '/' too. This pattern finds the names where one has done so.
std::string deeper_pattern(const std::vector<std::string>& tokens) {
    std::vector<std::string> alternatives;
    for (size_t index = 0; index < tokens.size(); ++index) {
        if (tokens[index] != "/" && ::fnmatch(tokens[index].c_str(), "/", 0) == 0) {
            auto deeper = tokens;
            deeper[index] = tokens[index] == "*" ? "*/*" : "/";
            alternatives.push_back(join(deeper, ""));
        }
    }
    return join(alternatives, "|");
}

std::string rules_for_line(const Permission& permission, size_t index) {
    const std::string grant = fmt::format(
        R"(MODE:="{:04o}", OWNER:="{}", GROUP:="{}", ENV{{.IOPERMS}}="{}", GOTO="found")",
        permission.mode, permission.owner, permission.group, index);
    if (permission.is_under_hw()) {
        return fmt::format("ENV{{.IOPERMS_VERDICT}}==\"{}\", {}\n", index, grant);
    }
    const auto node = pattern_tokens(permission.pattern);
    const auto link = pattern_tokens(std::string_view(permission.pattern).substr(5));
    if (deeper_pattern(node).empty()) {
        return fmt::format("ENV{{DEVNAME}}==\"{}\", {}\nSYMLINK==\"{}\", {}\n", join(node, ""),
                           grant, join(link, ""), grant);
    }
    // SYMLINK tests all the links at once, so it cannot tell which of them matched.
    return fmt::format("ENV{{DEVNAME}}==\"{0}\", ENV{{DEVNAME}}!=\"{1}\", {4}\n"
                       "SYMLINK==\"{3}\", ENV{{.IOPERMS_UNSURE}}=\"1\", GOTO=\"past_{5}\"\n"
                       "SYMLINK==\"{2}\", {4}\n"
                       "LABEL=\"past_{5}\"\n",
                       join(node, ""), deeper_pattern(node), join(link, ""), deeper_pattern(link),
                       grant, index);
}

} // namespace

std::string format_verdict(size_t line_index) {
    return fmt::format(".IOPERMS_VERDICT={}\n", line_index);
}

std::string format_ioperms_rules(const std::vector<Permission>& permissions,
                                 const std::string& program) {
    std::string rules = fmt::format(R"(# Written by iotree from /etc/ioperms, last line first.
ACTION=="remove", GOTO="end"
ENV{{DEVNAME}}=="", GOTO="end"
IMPORT{{file}}="{}/$env{{IOTREE_NAME}}-$env{{SUBSYSTEM}}-$major-$minor"

)",
                                    run_path::ioperms_verdicts);
    for (size_t index = permissions.size(); index-- > 0;) {
        rules += rules_for_line(permissions[index], index);
    }
    // udev substitutes nothing in a pattern, so the two numbers are joined and then compared.
    rules += R"(
LABEL="found"
ENV{.IOPERMS}="$env{.IOPERMS}/$env{.IOPERMS_VERDICT}"
ENV{.IOPERMS_UNSURE}=="1", GOTO="ask"
ENV{.IOPERMS}=="/", GOTO="end"
)";
    for (size_t index = 0; index < permissions.size(); ++index) {
        rules += fmt::format("ENV{{.IOPERMS}}==\"{0}/{0}\", GOTO=\"end\"\n", index);
    }
    return rules + fmt::format(R"(LABEL="ask"
TEST!="{}", RUN+="{} udev ioperms"
LABEL="end"
)",
                               run_path::booting_flag, program);
}

} // namespace iotree
