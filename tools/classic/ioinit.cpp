// SPDX-License-Identifier: GPL-2.0
#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "classic/ioinit_file.hpp"
#include "cli/change_options.hpp"

namespace iotree {
namespace {

int run_ioinit(const Arguments& arguments) {
    if (arguments.has("-f") == arguments.has("-i")) {
        fail_usage("give either -f FILE or -i; see 'ioinit --help'");
    }
    const ChangeOptions options{.force = arguments.has("--force")};
    if (arguments.has("-i")) {
        return change_table(arguments.root, options).had_trouble ? 1 : 0;
    }
    const std::string file = arguments.value("-f");
    const auto assignments = parse_ioinit_file(file, read_file(file));
    if (assignments.empty()) {
        fail("{} holds no assignments", file);
    }
    std::vector<std::string> changes;
    const ChangeResult result =
        change_table(arguments.root, options, [&](Table& table, const Snapshot& /*before*/) {
            changes = apply_assignments(table, assignments);
        });
    for (const std::string& change : changes) {
        log_notice(change);
    }
    return result.had_trouble ? 1 : 0;
}

const CommandRegistration ioinit_command({
    .name = "ioinit",
    .summary = "reassign instance numbers, as on HP-UX",
    .description = "Renumbers devices as FILE says. Each line of FILE has a hardware path, a "
                   "class, and the new instance number of the device at that path. The names "
                   "change at once, without a reboot.\n"
                   "All the lines apply together, so devices can swap numbers. If any line has an "
                   "error, nothing changes.\n"
                   "Give either -f or -i.",
    .options = {{"-f", "FILE", "read the new numbers from FILE", {}, Value::file},
                {"-i", "", "number new devices, as 'iotree scan' does"},
                {"-r", "", "ignored, because a reboot is never needed"},
                force_option()},
    .examples = {"ioscan -kF | awk -F: '{print $11, $9, $13}' >infile", "ioinit -f infile"},
    .run = run_ioinit,
    .is_program = true,
});

} // namespace
} // namespace iotree
