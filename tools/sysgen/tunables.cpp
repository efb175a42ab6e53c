// SPDX-License-Identifier: GPL-2.0
#include "sysgen/tunables.hpp"

#include <utility>

#include "base/encoding.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "base/typography.hpp"

namespace iotree {
namespace {

int64_t tunable_number(std::string_view what, std::string_view text) {
    const auto number = parse_tunable_number(text);
    if (!number) {
        fail("{} is a whole number such as 16, 0x10 or 64M, not '{}'", what, text);
    }
    return *number;
}

void parse_group_line(const Line& line, Tunable& group) {
    std::string_view rest = without_comment(line.text());
    const std::string_view name = trim(take_word(rest, ":"));
    const std::string_view kind = trim(rest.substr(1));
    group.group.clear();
    if (!is_identifier(name) || (kind != "run" && kind != "static" && !kind.empty())) {
        line.fail("a group starts with 'NAME: run' or 'NAME: static'");
    }
    group.group = name;
    group.is_static = kind != "run";
}

Tunable parse_tunable_line(const Line& line, Tunable tunable) {
    auto fields = line.fields(Quotes::shell);
    if (fields.back() == "ll") { // IRIX marks 64-bit values, which all of ours are
        fields.pop_back();
    }
    if (fields.size() < 2 || fields.size() > 4 || !is_identifier(fields[0])) {
        line.fail("expected NAME DEFAULT [MINIMUM [MAXIMUM]]");
    }
    if (tunable.group.empty()) {
        line.fail("{} is not under a valid line such as 'limits: run'", fields[0]);
    }
    fields.resize(4, "0");
    tunable.where = line.where();
    tunable.name = fields[0];
    tunable.least = tunable_number("the minimum", fields[2]);
    if (const int64_t most = tunable_number("the maximum", fields[3]); most != 0) {
        tunable.most = most;
    }
    if (tunable.least > tunable.most) {
        line.fail("the minimum {} is above the maximum {}", tunable.least, tunable.most);
    }
    tunable.preset = checked_value(tunable, fields[1]);
    return tunable;
}

} // namespace

Tunables::Tunables(const std::vector<Source>& mtune, const std::vector<Source>& stune,
                   Findings& findings) {
    for (const Source& source : mtune) {
        read_mtune(source, findings);
    }
    for (const Source& source : stune) {
        read_stune(source, findings);
    }
}

void Tunables::read_mtune(const Source& source, Findings& findings) {
    Tunable group{.module = base_name(source.name)};
    if (!is_identifier(group.module)) {
        findings.mistake(source.name, "an mtune file is named after its module, with no suffix");
        return;
    }
    for_each_statement(source, findings, [&](const Line& line) {
        if (without_comment(line.text()).find(':') != std::string_view::npos) {
            parse_group_line(line, group);
            return;
        }
        Tunable tunable = parse_tunable_line(line, group);
        const auto [earlier, is_new] = by_name_.emplace(tunable.name, all_.size());
        if (!is_new) {
            line.fail("{} is already defined at {}", tunable.name, all_[earlier->second].where);
        }
        all_.push_back(std::move(tunable));
    });
}

void Tunables::read_stune(const Source& source, Findings& findings) {
    for_each_statement(source, findings, [&](const Line& line) {
        std::string_view rest = without_comment(line.text());
        const std::string name(take_word(rest, "= \t"));
        rest = trim(rest.substr(rest.starts_with('=') ? 1 : 0));
        if (name.empty() || rest.empty()) {
            line.fail("expected NAME = VALUE");
        }
        Tunable& tunable = named(name);
        if (std::exchange(tunable.chosen, checked_value(tunable, without_quotes(rest)))) {
            findings.warn(line.where(), "{} is set again; this line wins", name);
        }
    });
}

Tunable& Tunables::named(const std::string& name) {
    const auto found = by_name_.find(name);
    if (found == by_name_.end()) {
        std::vector<std::string> names;
        names.reserve(all_.size());
        for (const Tunable& tunable : all_) {
            names.push_back(tunable.name);
        }
        fail("no mtune file has a tunable '{}'{}", name, suggestion(name, names));
    }
    return all_[found->second];
}

std::optional<int64_t> parse_tunable_number(std::string_view text) {
    const bool negative = text.starts_with('-');
    text.remove_prefix(negative ? 1 : 0);
    const std::string lowered = lower_case(text);
    const size_t suffix = lowered.find_first_of("kmgt");
    size_t shift = 0;
    if (suffix != std::string::npos) {
        const std::string rest = lowered.substr(suffix + 1);
        if (!rest.empty() && rest != "b" && rest != "ib") {
            return std::nullopt;
        }
        shift = 10 * (std::string_view("kmgt").find(lowered[suffix]) + 1);
    }
    const auto number = parse_number(text.substr(0, suffix));
    if (!number || *number > (uint64_t{INT64_MAX} >> shift)) {
        return std::nullopt;
    }
    const auto value = static_cast<int64_t>(*number << shift);
    return negative ? -value : value;
}

int64_t checked_value(const Tunable& tunable, std::string_view text) {
    const int64_t value = tunable_number(tunable.name, text);
    if (value < tunable.least) {
        fail("{} cannot be {}: its minimum is {}", tunable.name, text, tunable.least);
    }
    if (value > tunable.most) {
        fail("{} cannot be {}: its maximum is {}", tunable.name, text, tunable.most);
    }
    return value;
}

std::string edit_stune(std::string_view bytes, const std::string& name,
                       std::optional<int64_t> value) {
    const std::string text = bytes.empty() ? "* format: 1\n" : decode_text(bytes).text;
    auto lines = split(text, '\n');
    if (lines.back().empty()) {
        lines.pop_back();
    }
    std::string setting = value ? fmt::format("{} = {}", name, *value) : "";
    std::string edited;
    for (const std::string_view line : lines) {
        const std::string plain = with_plain_punctuation(std::string(line));
        std::string_view rest = trim(plain);
        const std::string_view comment = rest.substr(without_comment(rest).size());
        if (take_word(rest, "= \t") != name) {
            edited += fmt::format("{}\n", line);
        } else if (!setting.empty()) {
            edited += fmt::format("{}{}\n", std::exchange(setting, {}), comment);
        }
    }
    return setting.empty() ? edited : edited + setting + "\n";
}

} // namespace iotree
