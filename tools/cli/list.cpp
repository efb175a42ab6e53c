// SPDX-License-Identifier: GPL-2.0
#include "base/columns.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/entry_view.hpp"

namespace iotree {
namespace {

std::string entries_as_table(const std::vector<const Entry*>& entries, const Explainer& explainer) {
    std::vector<Row> rows{{"NAME", "KERNEL", "STATE", "SIZE", "MODEL", "PATH"}};
    for (const Entry* entry : entries) {
        const EntryView view = view_entry(*entry);
        Row& row = rows.emplace_back(Row{view.name, view.kernel_name, view.state,
                                         view.size != 0 ? format_size(view.size) : "", view.model,
                                         view.paths[0]});
        for (std::string& cell : row) {
            cell = cell.empty() ? "-" : cell;
        }
        if (explainer.known_by(*entry) == Basis::place) {
            row.emplace_back("by place alone");
        }
    }
    return format_columns(rows);
}

int run_list(const Arguments& arguments) {
    const Snapshot machine = read_snapshot(arguments.root);
    const Explainer explainer(arguments.root, machine);
    const std::string wanted = arguments.value("--class");
    std::vector<const Entry*> entries;
    std::vector<std::string> classes;
    for (const Entry& entry : machine.entries()) {
        const std::string& name =
            entry.record != nullptr ? entry.record->class_name : entry.device()->class_name;
        if (wanted.empty() || name == wanted) {
            entries.push_back(&entry);
        } else if (classes.empty() || classes.back() != name) {
            classes.push_back(name);
        }
    }
    if (arguments.has("--json")) {
        fmt::print("{}", entries_as_json(entries, explainer));
    } else if (!entries.empty()) {
        fmt::print("{}", entries_as_table(entries, explainer));
    } else if (wanted.empty()) {
        log_warning("there are no devices in the table");
    } else {
        log_warning(
            fmt::format("no device is of class '{}'{}", wanted, suggestion(wanted, classes)));
    }
    return entries.empty() ? 1 : 0;
}

const CommandRegistration list_command({
    .name = "list",
    .summary = "list devices and their names",
    .description =
        "Lists every number in the table with the device that has it, and any device "
        "that has none. 'by place alone' marks a name that would go to a like device put in "
        "the same place. Needs neither root nor the module. Exits with 1 if there is "
        "nothing to list.",
    .options =
        {{"-c,--class", "CLASS", "only this class, such as disk or lan", {}, Value::class_name},
         {"--json", "", "print JSON, for scripts"},
         replay_option()},
    .examples = {"iotree list", "iotree list --class disk --json"},
    .run = run_list,
});

} // namespace
} // namespace iotree
