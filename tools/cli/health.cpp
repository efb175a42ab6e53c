// SPDX-License-Identifier: GPL-2.0
#include "cli/health.hpp"

#include <algorithm>
#include <array>
#include <ctime>
#include <map>
#include <span>

#include <iotree/config.h>

#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "kernel/hardware.hpp"
#include "kernel/holders.hpp"

namespace iotree {
namespace {

std::string local_time_of(uint64_t time_ns) {
    const auto seconds = static_cast<time_t>(time_ns / 1'000'000'000);
    tm parts{};
    std::array<char, 32> text{};
    (void)std::strftime(text.data(), text.size(), "%F %T", ::localtime_r(&seconds, &parts));
    return text.data();
}

} // namespace

std::optional<Health> read_health(const Entry& entry) {
    if (entry.device() == nullptr || entry.device()->spec.empty() ||
        is_captured(entry.device()->syspath)) {
        return std::nullopt;
    }
    const auto control = Control::try_open();
    const uint32_t iodn = control ? parse_spec(*control, entry.device()->spec).iodn : 0;
    if (!control || iodn == 0) {
        return std::nullopt;
    }
    const cf_ras ras = query_ras(*control, iodn);
    const Hardware hardware = query_hardware(*control, iodn);
    Health health{.iodn = iodn,
                  .powered = !hardware.unpowered,
                  .fenced = hardware.fenced,
                  .options = all_options(*control, iodn),
                  .counters = {{"reads", ras.reads},
                               {"writes", ras.writes},
                               {"flushes", ras.flushes},
                               {"discards", ras.discards},
                               {"bytes_read", ras.bytes_read},
                               {"bytes_written", ras.bytes_written},
                               {"errors", ras.errors},
                               {"retries", ras.retries},
                               {"timeouts", ras.timeouts},
                               {"interrupts", ras.interrupts},
                               {"faults_fired", ras.faults_fired},
                               {"power_failures", ras.power_failures},
                               {"memory_used", ras.memory_used},
                               {"memory_limit", ras.memory_limit}},
                  .faults = list_faults(*control, iodn)};
    if (hardware.fenced) {
        health.holders = HolderSearch().holders_of(hardware);
    }
    for (const cf_error& error :
         std::span(ras.log).first(std::min<size_t>(ras.log_length, CF_ERROR_LOG_MAX))) {
        health.errors.push_back({error.time_ns, std::string(operation_name(error.op)), error.offset,
                                 error.length, error.status});
    }
    return health;
}

std::vector<Row> describe_health(const Health& health) {
    std::map<std::string, uint64_t> count(health.counters.begin(), health.counters.end());
    const uint64_t limit = count["memory_limit"];
    std::vector<Row> rows{
        {"IODN:", std::to_string(health.iodn)},
        {"Options:", join(health.options, " ")},
        {"Memory:", format_size(count["memory_used"]) +
                        (limit != 0 ? " of at most " + format_size(limit) : "")},
        {"Requests:",
         fmt::format("{} reads ({}), {} writes ({}), {} flushes, {} discards", count["reads"],
                     format_size(count["bytes_read"]), count["writes"],
                     format_size(count["bytes_written"]), count["flushes"], count["discards"])},
        {"Failures:",
         fmt::format("{} errors, {} retries, {} time-outs, {} power cuts", count["errors"],
                     count["retries"], count["timeouts"], count["power_failures"])},
        {"Interrupts:", std::to_string(count["interrupts"])},
    };
    if (!health.powered) {
        rows.push_back({"Power:", "off, until 'iotree powerfail --on'"});
    }
    if (health.fenced) {
        rows.push_back({"Fenced:", "since a power cut, " + describe_fence(health.holders)});
    }
    for (const FaultRule& rule : health.faults) {
        rows.push_back({fmt::format("Fault {}:", rule.id),
                        fmt::format("{} (fired {} times)", rule.text, rule.fired)});
    }
    for (const LoggedError& error : health.errors) {
        rows.push_back(
            {"Error:", fmt::format("{}: {} of {} bytes at {}: {}", local_time_of(error.time_ns),
                                   error.operation, error.length, error.offset,
                                   describe_status(error.status))});
    }
    return rows;
}

} // namespace iotree
