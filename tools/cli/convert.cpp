// SPDX-License-Identifier: GPL-2.0
#include "base/log.hpp"
#include "cli/format_files.hpp"

namespace iotree {
namespace {

int run_convert(const Arguments& arguments) {
    const Format& from = required_format(arguments, "--from");
    const Format& to = required_format(arguments, "--to");
    std::vector<std::string> warnings;
    const Table table = settle(from, list_file(from, arguments.value("IN")), warnings);
    for (const std::string& warning : warnings) {
        log_warning(warning);
    }
    write_table_file(table, to, arguments.value("OUT"), arguments.has("--force"));
    return 0;
}

const CommandRegistration convert_command({
    .name = "convert",
    .summary = "convert a table file from one format to another",
    .description =
        "Converts the table file IN to another format, and writes it to OUT. It needs no "
        "privilege, and does not look at this machine. Both --from and --to are required.\n" +
        format_list() +
        "A file that is converted to native or json and back keeps every record. Anything that the "
        "target format cannot hold is reported on standard error. If a whole record does not fit, "
        "nothing is written unless you give --force.",
    .operands = {{"IN", "the file to read, or - for standard input", Count::one, Value::file},
                 {"OUT", "the file to write, or - for standard output", Count::one, Value::file}},
    .options = {format_option("--from", "the format of IN"),
                format_option("--to", "the format of OUT"),
                {"--force", "", "leave out the records that the target format cannot hold"}},
    .examples = {"iotree convert --from path_to_inst --to json path_to_inst.old -",
                 "iotree convert --from ioconfig --to native /etc/ioconfig table.txt"},
    .run = run_convert,
});

} // namespace
} // namespace iotree
