// SPDX-License-Identifier: GPL-2.0
#include "cli/change_options.hpp"

namespace iotree {
namespace {

int run_scan(const Arguments& arguments) {
    return run_change(arguments, {}, {.mode = Mode::scan});
}

const CommandRegistration scan_command({
    .name = "scan",
    .summary = "number new devices, apply edits and repair links",
    .description = "Brings the instance table and the names up to date. It matches the present "
                   "devices to the table, and numbers the new ones. It also applies your edits to "
                   "the table, restores a damaged copy of the table, and repairs every link.\n"
                   "Prints a line for each change. Exits with 1 if an edit was refused.",
    .options = {dry_run_option(), replay_option()},
    .examples = {"iotree scan", "iotree scan --dry-run", "iotree scan --replay sent-in"},
    .run = run_scan,
});

} // namespace
} // namespace iotree
