// SPDX-License-Identifier: GPL-2.0
#include "pass/check.hpp"

#include <fmt/core.h>

#include "base/strings.hpp"
#include "cli/command.hpp"

namespace iotree {
namespace {

int run_check(const Arguments& arguments) {
    const auto problems = find_problems(arguments.root);
    for (const std::string& problem : problems) {
        fmt::print("{}\n", printable(problem));
    }
    return problems.empty() ? 0 : 1;
}

const CommandRegistration check_command({
    .name = "check",
    .summary = "look for anything that could cost a name",
    .description = "Checks both copies of the table, the settings, the class files, fstab and "
                   "every link. Prints a line for each problem and exits with 1 if there is any. "
                   "Changes nothing.",
    .examples = {"iotree check", "iotree check --root /mnt/image"},
    .run = run_check,
});

} // namespace
} // namespace iotree
