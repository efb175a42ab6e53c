// SPDX-License-Identifier: GPL-2.0
#include "cli/change_options.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

int run_replace(const Arguments& arguments) {
    return run_change(arguments, [&](Table& table, const Snapshot& snapshot) {
        replace_record(table, snapshot.resolve_record(arguments.value("OLD")).name(),
                       snapshot.resolve_record(arguments.value("NEW")).name());
    });
}

const CommandRegistration replace_command({
    .name = "replace",
    .summary = "let a new device take over an old one's name",
    .description = "Gives NEW the name of OLD, whose device is forgotten, and retires the number "
                   "that NEW had. If the old device is still there, it takes a new number.",
    .operands = {{"OLD", "the name to keep", Count::one, Value::device},
                 {"NEW", "the device that is to have it", Count::one, Value::device}},
    .options = {force_option(), dry_run_option()},
    .examples = {"iotree replace disk3 disk7", "iotree replace disk3 sdb"},
    .run = run_replace,
});

} // namespace
} // namespace iotree
