// SPDX-License-Identifier: GPL-2.0
#include "ioperms/file.hpp"

#include "cli/command.hpp"
#include "discovery/udev_events.hpp"
#include "ioperms/permissions.hpp"

namespace iotree {
namespace {

int run_ioperms(const Arguments& arguments) {
    Findings findings;
    if (arguments.has("--dry-run") || !arguments.root.is_live()) {
        for (const Source& source : read_source(arguments.root.path(ioperms_path), findings)) {
            for (const Permission& line : parse_ioperms(source, arguments.root, findings)) {
                fmt::print("{} {:04o} {} {}\n", quote_if_needed(line.pattern), line.mode,
                           line.owner, line.group);
            }
        }
    } else {
        enforce_ioperms(findings);
        settle_udev(std::chrono::minutes(1));
    }
    return findings.report();
}

const CommandRegistration ioperms_command({
    .name = "ioperms",
    .summary = "apply /etc/ioperms to the device nodes in /dev and /hw",
    .description = "Sets the mode, owner and group of each device that /etc/ioperms matches, and "
                   "has udev keep them. Run it after you edit the file. The file is also applied "
                   "at each boot, and whenever devices are numbered.\n"
                   "A line with an error is reported, and makes the exit status 1. The other lines "
                   "still apply. With --root, the file is only checked, as with --dry-run.\n"
                   "See ioperms(5).",
    .options = {{"-n,--dry-run", "", "check the file and print its valid lines; change nothing"}},
    .examples = {"iotree ioperms --dry-run", "iotree ioperms"},
    .run = run_ioperms,
});

} // namespace
} // namespace iotree
