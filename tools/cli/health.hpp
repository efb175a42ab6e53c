// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/columns.hpp"
#include "cli/entry_view.hpp"
#include "kernel/faults.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

struct LoggedError {
    uint64_t time_ns;
    std::string operation;
    uint64_t offset;
    uint32_t length;
    uint32_t status;
};

// What the kernel knows of an emulated device: options, RAS counters, fault rules and errors.
struct Health {
    uint32_t iodn = 0;
    bool powered = true;
    bool fenced = false;
    std::vector<std::string> holders{}; // only of a fenced disk
    std::vector<std::string> options{};
    std::vector<std::pair<std::string, uint64_t>> counters{};
    std::vector<FaultRule> faults{};
    std::vector<LoggedError> errors{};
};

// Nothing for a real or absent device, or without the privilege to ask.
std::optional<Health> read_health(const Entry& entry);
std::vector<Row> describe_health(const Health& health);
// As entries_as_json(), with the member "emulation" added to the device; null without `health`.
std::string entry_with_health_as_json(const Entry& entry, const Explainer& explainer,
                                      const std::optional<Health>& health);
// {"version": 1, "faults": [...]}, from specs and their rules.
std::string faults_as_json(const std::vector<std::pair<std::string, FaultRule>>& rules);

} // namespace iotree
