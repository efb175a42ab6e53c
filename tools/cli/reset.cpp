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
    .summary = "forget every number, and number the devices again",
    .description =
        "Empties the instance table, and numbers the present devices as a first boot would. Names "
        "can change. The aliases of present devices and of places are kept.\n"
        "Use it to prepare a system image for cloning. The new records are provisional until the "
        "next boot sees their devices again, so each clone starts with only its own devices.\n"
        "Use it also to start again when both copies of the table are lost and you have no backup "
        "to import.",
    .options = {force_option(), dry_run_option()},
    .examples = {"iotree reset --dry-run", "iotree reset --root /mnt/image"},
    .run = run_reset,
});

} // namespace
} // namespace iotree
