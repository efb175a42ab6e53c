// SPDX-License-Identifier: GPL-2.0
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/change_options.hpp"
#include "cli/format_files.hpp"
#include "discovery/classes.hpp"
#include "formats/merge.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

// The transaction has numbered the present devices already, in memory.
std::unordered_set<std::string> names_not_on_disk(const Root& root, const Snapshot& snapshot) {
    std::unordered_set<std::string> names;
    for (const Entry& entry : snapshot.entries()) {
        if (entry.record != nullptr && !entry.devices.empty()) {
            names.insert(entry.record->name());
        }
    }
    if (!names.empty()) {
        const Store store(root);
        for (const Record& record : store.table().records) {
            names.erase(record.name());
        }
    }
    return names;
}

MergeReport import_listing(Table& table, const Format& format, FormatListing listing,
                           const Snapshot& snapshot, const Arguments& arguments) {
    const MergeOptions options{listing.file, format.is_classic,
                               names_not_on_disk(arguments.root, snapshot),
                               load_classes(arguments.root).ignored};
    std::vector<std::string> warnings;
    borrow_classes(listing, table);
    Table incoming = settle(format, std::move(listing), warnings);
    for (const std::string& warning : warnings) {
        log_warning(warning);
    }
    keep_chosen_classes(incoming, arguments);
    return merge_tables(table, std::move(incoming), options);
}

int run_import(const Arguments& arguments) {
    const Format& format = format_named(arguments.value("--format", "native"));
    FormatListing listing = list_file(format, arguments.value("FILE", "-"));
    if (listing.table.records.empty() && listing.table.majors.empty() &&
        listing.table.places.empty()) {
        fail("{} holds no records", listing.file);
    }
    const ChangeOptions options{.mode = Mode::replace_table,
                                .dry_run = arguments.has("--dry-run"),
                                .force = arguments.has("--force")};
    MergeReport report;
    const ChangeResult result =
        change_table(arguments.root, options, [&](Table& table, const Snapshot& before) {
            report = import_listing(table, format, std::move(listing), before, arguments);
        });
    for (const std::string& warning : report.warnings) {
        log_warning(warning);
    }
    for (const std::string& change : report.changes) {
        log_notice(change);
        fmt::print("{}\n", printable(change));
    }
    for (const std::string& change : result.alias_changes) {
        fmt::print("{}\n", printable(change));
    }
    return 0;
}

const CommandRegistration import_command({
    .name = "import",
    .summary = "give devices the numbers in an exported or classic file",
    .description = "Gives this machine's devices the numbers that they have in FILE. Use it to "
                   "restore a backup, or to make the nodes of a cluster agree on shared disks. It "
                   "works even if both copies of the instance table are lost.\n" +
                   format_list() +
                   "With native and json, a device is recognised by its evidence, such as its "
                   "serial number, wherever it is plugged in.\n"
                   "A device that is not in FILE keeps its number, unless a device in FILE needs "
                   "that number. If FILE has a device that was never seen here, its number is kept "
                   "for it, provided that the number is free.\n"
                   "See Documentation/administration/import-and-export.md.",
    .operands = {{"FILE", "the file to read, or - for standard input (the default)",
                  Count::optional, Value::file}},
    .options = {format_option("--format", "the format of FILE (default native)"),
                {"--class",
                 "CLASS",
                 "import only this class; may be repeated (default: all)",
                 {},
                 Value::class_name},
                dry_run_option(),
                force_option()},
    .examples = {"iotree import --format json --dry-run instances.json",
                 "ssh node1 iotree export | iotree import --class disk"},
    .run = run_import,
});

} // namespace
} // namespace iotree
