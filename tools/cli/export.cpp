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
    .summary = "write the table in one of five formats",
    .description =
        "Writes the table to FILE or to standard output. The native and json formats hold all of "
        "it, and are the ones for a backup or for another node of a cluster. The classic formats "
        "know devices by path alone; what they leave out is named on standard error.",
    .operands = {{"FILE", "where to write; standard output if it is - or missing", Count::optional,
                  Value::file}},
    .options = {format_option("--format", "the format to write, native by default"),
                {"--class",
                 "CLASS",
                 "only the records of this class; may be repeated",
                 {},
                 Value::class_name},
                {"--force", "", "leave out the records that the format cannot hold"}},
    .examples = {"iotree export --format json instances.json",
                 "iotree export --class disk | ssh node2 iotree import"},
    .run = run_export,
});

} // namespace
} // namespace iotree
