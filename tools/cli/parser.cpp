// SPDX-License-Identifier: GPL-2.0
// The only file that includes CLI11, which is slow to compile.
#include "cli/parser.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/help.hpp"
#include "discovery/captured.hpp"

namespace iotree {
namespace {

struct Declared {
    std::string key;
    const CLI::Option* parsed;
    std::vector<std::string> choices;
};

Declared declare_option(CLI::App& app, const Option& option) {
    CLI::Option* added = nullptr;
    if (option.value_name.empty()) {
        added = app.add_flag(option.names)->disable_flag_override();
    } else {
        added = app.add_option(option.names)->type_name(option.value_name)->take_all();
    }
    return {std::string(split(option.names, ',').back()), added, option.choices};
}

Declared declare_operand(CLI::App& app, const Operand& operand) {
    // CLI11 takes fewer characters in a name than a synopsis needs, as in KEY=VALUE.
    std::string name = operand.name;
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
    CLI::Option* added = app.add_option(name)->type_name("");
    added->required(operand.is_required());
    if (operand.repeats()) {
        added->expected(1, -1)->allow_extra_args()->take_all();
    }
    return {operand.name, added, operand.choices};
}

void reject_leftover(const CLI::App& app, const std::string& invocation) {
    std::vector<std::string> known;
    for (const CLI::Option* option : app.get_options()) {
        for (const auto& name : option->get_lnames()) {
            known.push_back("--" + name);
        }
    }
    for (const auto& word : app.remaining()) {
        if (word == "--") {
            continue;
        }
        if (word.starts_with('-')) {
            fail_usage("unknown option '{}'{}; see '{} --help'", word, suggestion(word, known),
                       invocation);
        }
        fail_usage("unexpected argument '{}'; see '{} --help'", word, invocation);
    }
}

Arguments collect_arguments(const std::vector<Declared>& declared) {
    Arguments arguments;
    for (const auto& [key, parsed, choices] : declared) {
        for (const auto& value : parsed->results()) {
            if (!choices.empty() && std::count(choices.begin(), choices.end(), value) == 0) {
                fail_usage("{}: '{}' is not one of {}{}", key, value, join(choices, ", "),
                           suggestion(value, choices));
            }
            arguments.given[key].push_back(value);
        }
    }
    if (arguments.has("--root")) {
        const std::string directory = real_path(arguments.value("--root") + "/.");
        if (directory.empty() || arguments.value("--root").empty()) {
            fail("--root: '{}' is not a directory", arguments.value("--root"));
        }
        arguments.root = Root(directory);
    }
    if (arguments.has("--replay")) {
        if (arguments.has("--root")) {
            fail_usage("--replay and --root cannot be used together");
        }
        arguments.root = open_capture(arguments.value("--replay"));
    }
    return arguments;
}

} // namespace

std::optional<Arguments> parse_arguments(const Command& command, const std::string& invocation,
                                         std::vector<std::string> words) {
    const bool has_own_h = std::ranges::any_of(
        command.options, [](const Option& option) { return split(option.names, ',')[0] == "-h"; });
    const std::string help_flags = has_own_h ? "--help" : "-h,--help";
    CLI::App app("", invocation);
    app.allow_extras();
    app.set_help_flag(help_flags);
    std::vector<Declared> declared;
    for (const auto& operand : command.operands) {
        declared.push_back(declare_operand(app, operand));
    }
    for (const auto& option : command.all_options()) {
        declared.push_back(declare_option(app, option));
    }

    try {
        std::reverse(words.begin(), words.end());
        app.parse(words);
    } catch (const CLI::CallForHelp&) {
        fmt::print("{}", command_help(command, invocation, help_flags));
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        fail_usage("{}; see '{} --help'", error.what(), invocation);
    }
    reject_leftover(app, invocation);
    return collect_arguments(declared);
}

} // namespace iotree
