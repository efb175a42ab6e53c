// SPDX-License-Identifier: GPL-2.0
#include "base/error.hpp"
#include "base/strings.hpp"
#include "cli/change_options.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

int run_renumber(const Arguments& arguments) {
    const std::string target = arguments.value("N");
    const auto name = parse_number(target) ? std::nullopt : parse_name(target);
    const auto instance =
        name ? name->instance : static_cast<uint32_t>(arguments.number("N", max_instance));
    return run_change(arguments, [&](Table& table, const Snapshot& snapshot) {
        const Record& record = snapshot.resolve_record(arguments.value("NAME"));
        if (name && name->class_name != record.class_name) {
            fail("{} cannot become {}: a device stays in its class", record.name(), target);
        }
        renumber_record(table, record.name(), instance);
    });
}

const CommandRegistration renumber_command({
    .name = "renumber",
    .summary = "give a device another number",
    .description =
        "Gives a device the instance number N in its class: 'iotree renumber disk7 3' makes disk7 "
        "into disk3.\n"
        "If another device has N, the two swap numbers. Otherwise the old number is retired, so "
        "that no new device gets it.\n"
        "An emulated device gets its new minor number the next time that it is configured.",
    .operands = {{"NAME", "the device", Count::one, Value::device},
                 {"N", "its new number, such as 3, or its new name, such as disk3"}},
    .options = {force_option(), dry_run_option()},
    .examples = {"iotree renumber disk7 3", "iotree renumber lan1 0"},
    .run = run_renumber,
});

} // namespace
} // namespace iotree
