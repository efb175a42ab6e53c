// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "base/columns.hpp"
#include "base/json_output.hpp"
#include "cli/command.hpp"
#include "sysgen/module_parameters.hpp"

namespace iotree {
namespace {

std::string number_or_dash(const std::optional<int64_t>& number) {
    return number ? std::to_string(*number) : "-";
}

std::optional<int64_t> maximum_of(const Tunable& tunable) {
    return tunable.most == INT64_MAX ? std::nullopt : std::optional(tunable.most);
}

void print_tunable_columns(const Root& root, const std::vector<Tunable>& tunables) {
    std::vector<Row> rows{{"NAME", "GROUP", "ACTS", "NOW", "STUNE", "DEFAULT", "MIN", "MAX"}};
    for (const Tunable& tunable : tunables) {
        rows.push_back({tunable.name, tunable.group, tunable.is_static ? "static" : "run",
                        number_or_dash(running_value(root, tunable)),
                        number_or_dash(tunable.chosen), std::to_string(tunable.preset),
                        std::to_string(tunable.least), number_or_dash(maximum_of(tunable))});
    }
    fmt::print("{}", format_columns(rows));
}

void print_tunable_json(const Root& root, const std::vector<Tunable>& tunables) {
    const auto to_json = [&](const Tunable& tunable) -> Json {
        return {{"name", tunable.name},
                {"module", tunable.module},
                {"group", tunable.group},
                {"acts", tunable.is_static ? "static" : "run"},
                {"now", number_or_null(running_value(root, tunable))},
                {"stune", number_or_null(tunable.chosen)},
                {"default", tunable.preset},
                {"min", tunable.least},
                {"max", number_or_null(maximum_of(tunable))}};
    };
    fmt::print("{}", as_json_list("tunables", tunables, to_json));
}

int change_tunables(const Arguments& arguments) {
    const bool resets = arguments.has("--reset");
    std::vector<Tuning> changes;
    for (const std::string& word : arguments.values("NAME[=VALUE]")) {
        const size_t equals = word.find('=');
        if (resets == (equals != std::string::npos)) {
            fail_usage("'{}': {}", word,
                       resets ? "--reset takes names without values" : "expected NAME=VALUE");
        }
        changes.push_back({word.substr(0, equals),
                           resets ? std::nullopt : std::optional(word.substr(equals + 1))});
    }
    if (changes.empty() || arguments.has("--json")) {
        fail_usage("{}", changes.empty() ? "name a tunable to change" : "--json is for listing");
    }
    tune(arguments.root, changes,
         arguments.has("--runtime") ? TuningScope::running : TuningScope::lasting);
    return 0;
}

int run_tune(const Arguments& arguments) {
    const auto words = arguments.values("NAME[=VALUE]");
    if (arguments.has("--reset") || arguments.has("--runtime") ||
        std::any_of(words.begin(), words.end(), [](const std::string& word) {
            return word.find('=') != std::string::npos || parse_tunable_number(word);
        })) {
        return change_tunables(arguments);
    }
    Findings findings;
    Tunables tunables = load_tunables(arguments.root, findings);
    const int status = findings.report();
    const auto print = arguments.has("--json") ? print_tunable_json : print_tunable_columns;
    print(arguments.root, select_tunables(tunables, words));
    return status;
}

const CommandRegistration tune_command({
    .name = "tune",
    .summary = "show and set the module's tunable parameters",
    .description =
        "Shows or sets tunables: the parameters of the kernel module. With no arguments, lists "
        "them all. With the names of tunables or groups, lists only those.\n"
        "NAME=VALUE sets a tunable, and records the value in /etc/iotree/stune. The value must be "
        "within the bounds in /etc/iotree/mtune. If you give several, either all are set or none "
        "is.\n"
        "The column ACTS says when a change takes effect:\n"
        "run\tAt once.\n"
        "static\tThe next time that the tunable's module is loaded.\n"
        "See mtune(5) and Documentation/emulation/module-parameters.md.",
    .operands = {{"NAME[=VALUE]", "a tunable or a group to show, or a tunable to set", Count::any}},
    .options = {{"--reset", "", "restore the defaults of the named tunables"},
                {"--runtime", "",
                 "change only the running system (default: also record the change in stune)"},
                {"--json", "", "print the list as JSON"}},
    .examples = {"iotree tune", "iotree tune maxbios=32 memory_limit=2G",
                 "iotree tune --reset maxbios"},
    .run = run_tune,
});

} // namespace
} // namespace iotree
