// SPDX-License-Identifier: GPL-2.0
#include "base/log.hpp"
#include "cli/changing.hpp"

namespace iotree {
namespace {

int run_reset(const Arguments& arguments) {
    const int status = run_change(
        arguments, [](Table& table, const Snapshot&) { table = Table{.majors = table.majors}; },
        {.replaces_table = true, .provisional = true});
    log_notice("the table was reset");
    return status;
}

const CommandRegistration reset_command({
    .name = "reset",
    .summary = "forget every number, and number afresh",
    .description = "Empties the table and numbers the present devices as a first boot would. Until "
                   "the next boot has seen those devices again their records are provisional, so a "
                   "clone of this system starts with its own devices only. It is also the way on "
                   "when both copies of the table are lost.",
    .options = {force_option(), dry_run_option()},
    .examples = {"iotree reset --dry-run", "iotree reset --root /mnt/image"},
    .run = run_reset,
});

} // namespace
} // namespace iotree
