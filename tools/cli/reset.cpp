// SPDX-License-Identifier: GPL-2.0
#include "base/log.hpp"
#include "cli/change_options.hpp"

namespace iotree {
namespace {

int run_reset(const Arguments& arguments) {
    std::map<std::string, std::vector<std::string>> aliases; // of present devices, by incarnation
    const auto empty = [&](Table& table, const Snapshot& before) {
        for (const Entry& entry : before.entries()) {
            if (entry.record != nullptr && entry.device() != nullptr) {
                aliases[entry.device()->incarnation] = entry.record->aliases;
            }
        }
        table = Table{.majors = table.majors, .places = table.places};
    };
    const auto mark = [&](Table& table, const Snapshot& after) {
        for (Record& record : table.records) {
            record.provisional = true;
        }
        for (const Entry& entry : after.entries()) {
            if (entry.record != nullptr && entry.device() != nullptr &&
                !aliases[entry.device()->incarnation].empty()) {
                table.find(entry.record->name())->aliases = aliases[entry.device()->incarnation];
            }
        }
    };
    const int status =
        run_change(arguments, empty, {.mode = Mode::replace_table, .after_numbering = mark});
    log_notice("the table was reset");
    return status;
}

const CommandRegistration reset_command({
    .name = "reset",
    .summary = "forget every number, and number afresh",
    .description = "Empties the table and numbers the present devices as a first boot would. Until "
                   "the next boot has seen those devices again their records are provisional, so a "
                   "clone of this system starts with its own devices only. It is also the way on "
                   "when both copies of the table are lost. The aliases of present devices and of "
                   "places stay.",
    .options = {force_option(), dry_run_option()},
    .examples = {"iotree reset --dry-run", "iotree reset --root /mnt/image"},
    .run = run_reset,
});

} // namespace
} // namespace iotree
