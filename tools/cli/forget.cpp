// SPDX-License-Identifier: GPL-2.0
#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/change_options.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

std::vector<std::string> names_to_forget(const Arguments& arguments, const Snapshot& snapshot) {
    std::vector<std::string> names;
    for (const std::string& text : arguments.values("NAME")) {
        const Entry& entry = snapshot.resolve(text);
        const Record& record = snapshot.resolve_record(text);
        if (!entry.devices.empty() && !arguments.has("--force")) {
            fail("{} is present, as {}: remove it first, or use --force to give it a new number",
                 record.name(), entry.device()->kernel_name);
        }
        if (record.retired && !arguments.has("--release")) {
            fail("{} is retired already; --release frees the number", record.name());
        }
        names.push_back(record.name());
    }
    if (arguments.has("--absent")) {
        for (const Entry& entry : snapshot.entries()) {
            if (entry.devices.empty() && (!entry.record->retired || arguments.has("--release"))) {
                names.push_back(entry.record->name());
            }
        }
    }
    return names;
}

int run_forget(const Arguments& arguments) {
    if (arguments.has("NAME") == arguments.has("--absent")) {
        fail_usage("give either names or --absent; see 'iotree forget --help'");
    }
    if (arguments.has("--absent") && !arguments.root.is_live()) {
        fail_usage("--absent works only on the running system, which shows what is absent");
    }
    const bool release = arguments.has("--release");
    std::vector<std::string> names;
    const int status = run_change(arguments, [&](Table& table, const Snapshot& snapshot) {
        names = names_to_forget(arguments, snapshot);
        forget_records(table, names, release);
    });
    for (const std::string& name : names) {
        const std::string line = fmt::format("{} is {}", name, release ? "released" : "retired");
        log_notice(line);
        if (arguments.has("--absent") || arguments.has("--dry-run")) {
            fmt::print("{}\n", line);
        }
    }
    return status;
}

const CommandRegistration forget_command({
    .name = "forget",
    .summary = "retire the number of a device that is gone for good",
    .description =
        "Forgets a device that is gone for good, removes its aliases and retires its number. No "
        "new device gets a retired number, so an old line in fstab cannot reach a different disk.\n"
        "If the device comes back, it gets a new number.",
    .operands = {{"NAME", "the devices to forget", Count::any, Value::device}},
    .options = {{"--absent", "", "forget every device that is not connected now"},
                {"--release", "", "free the number for a new device, instead of retiring it"},
                {"--force", "", "forget a device even if it is present, mounted or open"},
                dry_run_option()},
    .examples = {"iotree forget disk3", "iotree forget --absent", "iotree forget --release disk3"},
    .run = run_forget,
});

} // namespace
} // namespace iotree
