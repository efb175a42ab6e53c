// SPDX-License-Identifier: GPL-2.0
#include <iostream>

#include <unistd.h>

#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "sysgen/module_parameters.hpp"

namespace iotree {
namespace {

int print_tunable_groups(const Root& root, const std::vector<std::string>& words) {
    Findings findings;
    Tunables tunables = load_tunables(root, findings);
    const int status = findings.report();
    std::string heading;
    for (const Tunable& tunable : select_tunables(tunables, words)) {
        const std::string group = fmt::format(" group: {} ({} changeable)", tunable.group,
                                              tunable.is_static ? "statically" : "dynamically");
        if (group != heading) {
            fmt::print("{}{}\n", heading.empty() ? "" : "\n", group);
            heading = group;
        }
        fmt::print("\t{0} = {1} ({1:#x})\n", tunable.name,
                   running_value(root, tunable).value_or(tunable.wanted()));
    }
    return status;
}

// NAME shows; NAME VALUE, NAME = VALUE and NAME=VALUE set.
int run_systune_line(const Root& root, std::string_view line, TuningScope scope) {
    const std::string name(take_word(line, "= \t"));
    if (line.empty()) {
        return print_tunable_groups(root, name.empty() || name == "all"
                                              ? std::vector<std::string>()
                                              : std::vector<std::string>{name});
    }
    tune(root, {{name, std::string(trim(line.substr(line.starts_with('=') ? 1 : 0)))}}, scope);
    return 0;
}

int converse_with_systune(const Root& root, TuningScope scope) {
    int status = 0;
    for (std::string typed;;) {
        if (::isatty(STDIN_FILENO) != 0) {
            std::cout << "systune-> " << std::flush;
        }
        if (!std::getline(std::cin, typed) || trim(typed) == "quit") {
            return status;
        }
        try {
            if (trim(typed) == "help") {
                fmt::print("NAME or GROUP shows, NAME VALUE sets, all shows all, quit ends\n");
            } else if (!trim(typed).empty()) {
                status |= run_systune_line(root, trim(typed), scope);
            }
        } catch (const Error& error) {
            log_error(error.what());
            status = 1;
        }
    }
}

int run_systune(const Arguments& arguments) {
    if (arguments.has("-r") && arguments.has("-b")) {
        fail_usage("-r and -b exclude each other");
    }
    if (arguments.has("-i") && arguments.has("WORD")) {
        fail_usage("-i reads its names from standard input");
    }
    const TuningScope scope = arguments.has("-r") ? TuningScope::running : TuningScope::lasting;
    return arguments.has("-i")
               ? converse_with_systune(arguments.root, scope)
               : run_systune_line(arguments.root, join(arguments.values("WORD"), " "), scope);
}

const CommandRegistration systune_command({
    .name = "systune",
    .summary = "show and set tunable parameters, as on IRIX",
    .description =
        "Shows or sets tunables: the parameters of the kernel module. With no arguments, shows "
        "them all. With a name, shows that group or tunable. With a tunable and a value, sets the "
        "tunable.\n"
        "The value must be within the bounds in /etc/iotree/mtune. It is recorded in "
        "/etc/iotree/stune.\n"
        "A change to a 'dynamically changeable' tunable takes effect at once. A change to a "
        "'statically changeable' one takes effect the next time that its module is loaded.\n"
        "See mtune(5).",
    .operands = {{"WORD", "a group, a tunable, or a tunable and its new value", Count::any}},
    .options = {{"-b", "", "change both the running system and stune (the default)"},
                {"-r", "", "change only the running system"},
                {"-f", "", "ignored, because no change asks for confirmation"},
                {"-i", "", "read names and values from standard input, until 'quit'"}},
    .examples = {"systune", "systune maxbios", "systune maxbios 32", "systune -r memory_limit 2G"},
    .run = run_systune,
    .is_program = true,
});

} // namespace
} // namespace iotree
