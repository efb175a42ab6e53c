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
    .description =
        "Gives each device that /etc/ioperms reaches its mode, owner and group now, and has udev "
        "keep them. This happens by itself at boot and whenever devices are numbered. A wrong line "
        "is named and makes the exit status 1; the other lines still apply. See ioperms(5).",
    .options = {{"-n,--dry-run", "", "check the file and print its good lines; change nothing"}},
    .examples = {"iotree ioperms --dry-run", "iotree ioperms"},
    .run = run_ioperms,
});

} // namespace
} // namespace iotree
