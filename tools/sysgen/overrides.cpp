// SPDX-License-Identifier: GPL-2.0
#include "sysgen/overrides.hpp"

#include <sched.h>

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"

namespace iotree {
namespace {

constexpr std::string_view priority_prefix = "priority:";

// 0 unless the setting is the priority of what is still an interrupt's thread.
pid_t thread_of_setting(const std::string& setting) {
    const std::string pid = setting.substr(priority_prefix.size());
    return read_attribute("/proc/" + pid + "/comm").starts_with("irq/")
               ? static_cast<pid_t>(parse_number(pid).value_or(0))
               : 0;
}

std::string read_setting(const std::string& setting) {
    if (!setting.starts_with(priority_prefix)) {
        return read_attribute(setting);
    }
    sched_param parameters{};
    const pid_t thread = thread_of_setting(setting);
    return thread != 0 && ::sched_getparam(thread, &parameters) == 0
               ? std::to_string(parameters.sched_priority)
               : "";
}

void write_setting(const std::string& setting, const std::string& value) {
    if (!setting.starts_with(priority_prefix)) {
        write_attribute(setting, value);
        return;
    }
    const sched_param parameters{static_cast<int>(parse_number(value).value_or(0))};
    const pid_t thread = thread_of_setting(setting);
    if (thread != 0 && ::sched_setparam(thread, &parameters) != 0) {
        fail_errno("cannot set the priority of thread {}", thread);
    }
}

} // namespace

Overrides::Overrides() {
    const TextFile file(run_path::overrides,
                        read_file_if_present(run_path::overrides).value_or(""));
    for (const Line& line : file.lines()) {
        if (const auto fields = line.fields(); fields.size() == 2) {
            originals_[fields[0]] = fields[1];
        }
    }
}

std::string Overrides::priority_of(const std::string& pid) {
    return std::string(priority_prefix) + pid;
}

std::string Overrides::original(const std::string& setting) const {
    const auto found = originals_.find(setting);
    return found != originals_.end() ? found->second : read_setting(setting);
}

void Overrides::set(const std::string& setting, const std::string& value) {
    const std::string present = read_setting(setting);
    if (present != value) {
        write_setting(setting, value);
        originals_.emplace(setting, present);
    }
    kept_.insert(setting);
}

void Overrides::finish() {
    std::string lines;
    for (const auto& [setting, value] : originals_) {
        if (kept_.contains(setting)) {
            lines += fmt::format("{} {}\n", quote(setting), quote(value));
            continue;
        }
        try {
            write_setting(setting, value);
        } catch (const SystemError&) {
            continue; // its device has gone
        }
    }
    update_file(run_path::overrides, lines, Durability::volatile_);
}

} // namespace iotree
