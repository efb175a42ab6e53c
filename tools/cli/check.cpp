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
    .summary = "look for problems that could cost a device its name",
    .description =
        "Looks for problems that could leave a device without its name. It changes nothing. The "
        "checks are:\n"
        "the table\tBoth copies of the instance table are sound.\n"
        "settings\tThe settings and the class files have no errors.\n"
        "links\tEvery present device has a name, and every link leads to its device.\n"
        "the boot\tEach name in fstab, crypttab and the kernel command line belongs to a present "
        "device.\n"
        "network\tNo file of nftables, iptables, ifupdown, sysctl or NetworkManager uses a name "
        "such as lan0 where an altname does not work.\n"
        "Prints a line for each problem, and exits with 1 if there is any. It also warns if fstab, "
        "crypttab or the kernel command line names a device that is known by its place alone.\n"
        "See Documentation/administration/troubleshooting.md.",
    .options = {replay_option()},
    .examples = {"iotree check", "iotree check --root /mnt/image"},
    .run = run_check,
});

} // namespace
} // namespace iotree
