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
    .summary = "give an old device's name to its replacement",
    .description = "Gives the name of the device OLD to the device NEW, for example after you "
                   "replace a failed disk. The aliases of OLD go to NEW too.\n"
                   "The old device is forgotten. If it is still present, it gets a new number. The "
                   "number that NEW had is retired.",
    .operands = {{"OLD", "the name to keep", Count::one, Value::device},
                 {"NEW", "the device that gets the name", Count::one, Value::device}},
    .options = {force_option(), dry_run_option()},
    .examples = {"iotree replace disk3 disk7", "iotree replace disk3 sdb"},
    .run = run_replace,
});

} // namespace
} // namespace iotree
