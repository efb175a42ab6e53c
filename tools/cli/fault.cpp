// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "base/columns.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/health.hpp"
#include "emulation/finder.hpp"
#include "kernel/models.hpp"

namespace iotree {
namespace {

int print_faults(const Control& control, const std::vector<Hardware>& devices, bool as_json) {
    std::vector<Row> rows{{"DEVICE", "ID", "FIRED", "RULE"}};
    std::vector<std::pair<std::string, FaultRule>> rules;
    for (const Hardware& device : devices) {
        for (const FaultRule& rule : list_faults(control, device.iodn)) {
            rows.push_back(
                {device.spec, std::to_string(rule.id), std::to_string(rule.fired), rule.text});
            rules.emplace_back(device.spec, rule);
        }
    }
    if (as_json) {
        fmt::print("{}", faults_as_json(rules));
    } else if (!rules.empty()) {
        fmt::print("{}", format_columns(rows));
    }
    return rules.empty() ? 1 : 0;
}

void clear_rules(const Control& control, const Hardware& device,
                 const std::vector<std::string>& ids) {
    if (ids.empty()) {
        clear_faults(control, device.iodn, 0);
    }
    std::vector<FaultRule> rules = list_faults(control, device.iodn);
    std::vector<uint32_t> chosen;
    for (const std::string& id : ids) {
        const auto rule = std::find_if(rules.begin(), rules.end(), [&](const FaultRule& held) {
            return parse_number(id) == held.id;
        });
        if (rule == rules.end()) {
            fail("{} has no fault rule with the ID '{}'", device.spec, id);
        }
        chosen.push_back(rule->id);
        rules.erase(rule);
    }
    for (const uint32_t id : chosen) {
        clear_faults(control, device.iodn, id);
    }
}

uint32_t add_rule(const Control& control, const Hardware& device, const std::string& rule) {
    try {
        return add_fault(control, device.iodn, rule);
    } catch (const Refusal& refusal) {
        const auto models = list_models(control);
        fail("{}{}", refusal.what(), suggest_fault_word(find_model(models, device.mnemonic), rule));
    }
}

int run_fault(const Arguments& arguments) {
    const Control control = Control::open();
    if (!arguments.has("NAME")) {
        return print_faults(control, list_hardware(control), arguments.has("--json"));
    }
    const Hardware device = EmulatedFinder(control).find(arguments.value("NAME"));
    const std::vector<std::string> words = arguments.values("RULE");
    if (words.empty()) {
        return print_faults(control, {device}, arguments.has("--json"));
    }
    if (words[0] == "clear") {
        clear_rules(control, device, {words.begin() + 1, words.end()});
    } else {
        fmt::print("{}\n", add_rule(control, device, join(words, " ")));
    }
    return 0;
}

const CommandRegistration fault_command({
    .name = "fault",
    .summary = "make an emulated device fail, or list or clear fault rules",
    .description =
        "Adds a fault rule to an emulated device, and prints the rule's ID. The rule acts at once. "
        "A rule on a controller applies to all its disks and tapes.\n"
        "'iotree fault NAME clear' removes the rules whose IDs follow, or all the device's rules. "
        "With no RULE, the command lists the rules and how often each has fired. It exits with 1 "
        "if there are none.\n"
        "A rule is a kind, followed by key=value words. The kinds are:\n"
        "bad\tThe range at start= and length= fails. With heal=yes, a write repairs it. errno=NAME "
        "chooses the error.\n"
        "error\tThe operation fails. With soft=yes, the driver may retry it. errno=NAME chooses "
        "the error.\n"
        "latency\tThe operation is delayed by time=T, or by a random time from there up to max=T.\n"
        "bandwidth\tData moves at no more than rate=BYTES a second.\n"
        "iops\tNo more than rate=N operations run in a second.\n"
        "hang\tThe device does not answer, and the operation times out. With forever=yes, there is "
        "no time-out.\n"
        "corrupt\tOne bit is flipped, with no error.\n"
        "garbage\tWhole blocks are replaced by noise, with no error.\n"
        "drop\tThe data is lost, with no error.\n"
        "noflush\tFlushes succeed, but make nothing durable.\n"
        "powerfail\tThe power is cut in place of a write, flush or discard. tear=yes keeps part of "
        "the unflushed data. restore=yes turns the power back on.\n"
        "offline\tOpens and I/O fail.\n"
        "These keys limit a rule to some operations, in this order:\n"
        "op=TYPE\tOnly read, write, flush, discard or control (default any).\n"
        "start=BYTES length=BYTES\tOnly operations that touch this range.\n"
        "after=N\tSkip the first N.\n"
        "every=N\tOnly every Nth.\n"
        "chance=P% seed=N\tOnly a random share. The same seed makes the same choices.\n"
        "count=N\tStop after firing N times.\n"
        "See Documentation/emulation/fault-rules.md.",
    .operands = {{"NAME",
                  "an emulated device or controller (default: list the rules of all devices)",
                  Count::optional, Value::device},
                 {.name = "RULE",
                  .help = "KIND [key=value...], or clear [ID...]",
                  .count = Count::any,
                  .first_words = {"bad", "bandwidth", "clear", "corrupt", "drop", "error",
                                  "garbage", "hang", "iops", "latency", "noflush", "offline",
                                  "powerfail"}}},
    .options = {{"--json", "", "print the list as JSON"}},
    .examples = {"iotree fault disk3 bad start=1M length=4K heal=yes",
                 "iotree fault disk3 error op=write chance=5% seed=1",
                 "iotree fault disk3 latency time=2ms max=20ms",
                 "iotree fault disk3 powerfail op=write after=99",
                 "iotree fault serial1 drop every=100", "iotree fault disk3 clear"},
    .run = run_fault,
    .live_only = true,
});

} // namespace
} // namespace iotree
