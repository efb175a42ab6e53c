// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>

#include "kernel/hardware.hpp"
#include "pass/snapshot.hpp"

namespace iotree {

// Finds emulated hardware by a spec, or by anything that Snapshot::resolve() takes.
class EmulatedFinder {
public:
    explicit EmulatedFinder(const Control& control) : control_(&control) {}

    // Throws for a real device, and for one that is not plugged in.
    Hardware find(const std::string& name);
    // With its nodes; null while it has no driver.
    const Device* device_of(const Hardware& hardware);
    // Read when it is first needed.
    const Snapshot& snapshot();

private:
    const Control* control_;
    std::optional<Snapshot> snapshot_;
};

} // namespace iotree
