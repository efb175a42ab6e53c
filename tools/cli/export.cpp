// SPDX-License-Identifier: GPL-2.0
#include "cli/format_files.hpp"
#include "naming/snapshot.hpp"

namespace iotree {
namespace {

int run_export(const Arguments& arguments) {
    Table table = read_table(arguments.root);
    if (table.after_loss) { // it must not replace a good backup
        fail("the instance table was LOST, and is incomplete until 'iotree import' or 'iotree "
             "reset'");
    }
    keep_chosen_classes(table, arguments);
    write_table_file(table, format_named(arguments.value("--format", "native")),
                     arguments.value("FILE", "-"), arguments.has("--force"));
    return 0;
}

const CommandRegistration export_command({
    .name = "export",
    .summary = "write the instance table to a file",
    .description =
        "Writes the instance table, which says which device has which number, to FILE or to "
        "standard output. Use native or json for a backup, or for another node of a cluster.\n" +
        format_list() +
        "Anything that the format cannot hold is reported on standard error. If a whole record "
        "does not fit, nothing is written unless you give --force.\n"
        "See Documentation/administration/import-and-export.md.",
    .operands = {{"FILE", "the file to write, or - for standard output (the default)",
                  Count::optional, Value::file}},
    .options = {format_option("--format", "the format to write (default native)"),
                {"--class",
                 "CLASS",
                 "export only this class; may be repeated (default: all)",
                 {},
                 Value::class_name},
                {"--force", "", "leave out the records that the format cannot hold"}},
    .examples = {"iotree export --format json instances.json",
                 "iotree export --class disk | ssh node2 iotree import"},
    .run = run_export,
});

} // namespace
} // namespace iotree
