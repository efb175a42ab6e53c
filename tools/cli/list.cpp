// SPDX-License-Identifier: GPL-2.0
#include <functional>

#include "base/columns.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/entry_view.hpp"
#include "cli/watch.hpp"

namespace iotree {
namespace {

// A column that most machines have no use for.
void add_column_if_used(std::vector<Row>& rows, const Row& column) {
    if (std::all_of(column.begin() + 1, column.end(), std::mem_fn(&std::string::empty))) {
        return;
    }
    for (size_t index = 0; index < rows.size(); ++index) {
        rows[index].push_back(column[index]);
    }
}

std::string entries_as_table(const std::vector<const Entry*>& entries, const Explainer& explainer) {
    std::vector<Row> rows{{"NAME", "KERNEL", "STATE", "SIZE", "MODEL", "PATH"}};
    Row aliases{"ALIAS"};
    Row slots{"SLOT"};
    for (const Entry* entry : entries) {
        const EntryView view = view_entry(*entry);
        rows.push_back({view.name, view.kernel_name, view.state,
                        view.size != 0 ? format_size(view.size) : "", view.model, view.paths[0]});
        aliases.push_back(join(view.aliases, ","));
        slots.push_back(explainer.slot(*entry).name);
    }
    add_column_if_used(rows, aliases);
    add_column_if_used(rows, slots);
    for (size_t index = 0; index < entries.size(); ++index) {
        Row& row = rows[index + 1];
        for (std::string& cell : row) {
            cell = cell.empty() ? "-" : cell;
        }
        if (explainer.known_by(*entries[index]) == Basis::place) {
            row.emplace_back("by place alone");
        }
    }
    return format_columns(rows);
}

int run_list(const Arguments& arguments) {
    if (arguments.has("--watch")) {
        if (!arguments.root.is_live()) {
            fail_usage("--watch is for the running machine, so it takes no --root or --replay");
        }
        watch_devices(arguments.value("--class"), arguments.has("--json"));
        return 0;
    }
    const Snapshot snapshot = read_snapshot(arguments.root);
    const Explainer explainer(arguments.root, snapshot);
    const std::string wanted = arguments.value("--class");
    std::vector<const Entry*> entries;
    std::vector<std::string> classes;
    for (const Entry& entry : snapshot.entries()) {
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
        "Lists every number in the instance table with its device, and any device that has no "
        "number. It needs neither root nor the module. Exits with 1 if there is nothing to list.\n"
        "The note 'by place alone' marks a device that is known only by where it is plugged in. A "
        "similar device in the same place would get its name.\n"
        "The columns ALIAS and SLOT appear only if a listed device has one. SLOT is the bay of an "
        "enclosure or the slot of a PCI card, as the firmware calls it.\n"
        "--watch prints the present devices, and then a line for each event until Ctrl-C:\n"
        "add\tA device has appeared.\n"
        "remove\tA device has gone.\n"
        "change\tA device's names or paths have changed.\n"
        "With --json, each of those lines is an object with the key 'event'. Events are gathered "
        "for up to three seconds. A device that comes and goes within that time is not shown.",
    .options = {{"-c,--class",
                 "CLASS",
                 "list only this class, such as disk or lan (default: all)",
                 {},
                 Value::class_name},
                {"--json", "", "print JSON, for scripts"},
                {"-w,--watch", "", "show devices as they come and go"},
                replay_option()},
    .examples = {"iotree list", "iotree list --class disk --json",
                 "iotree list --watch --class serial"},
    .run = run_list,
});

} // namespace
} // namespace iotree
