// SPDX-License-Identifier: GPL-2.0
#include "check/check.hpp"

#include <fmt/core.h>

#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"

namespace iotree {
namespace {

int run_check(const Arguments& arguments) {
    const Findings findings = check_naming(arguments.root);
    for (const std::string& problem : findings.mistakes) {
        fmt::print("{}\n", printable(problem));
    }
    for (const std::string& warning : findings.warnings) {
        log_warning("warning: " + warning);
    }
    return findings.mistakes.empty() ? 0 : 1;
}

const CommandRegistration check_command({
    .name = "check",
    .summary = "look for anything that could cost a name",
    .description =
        "Checks both copies of the table, the settings, the class files, every link, and "
        "that each name in fstab, crypttab and the kernel command line is present. "
        "Looks in the files of nftables, iptables, ifupdown, sysctl and NetworkManager for a "
        "lanN that is used where an altname does not work. "
        "Prints a line for each problem and exits with 1 if there is any. Warns of "
        "those names that rest on their place alone. Changes nothing.",
    .options = {replay_option()},
    .examples = {"iotree check", "iotree check --root /mnt/image"},
    .run = run_check,
});

} // namespace
} // namespace iotree
