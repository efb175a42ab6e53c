// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>

#include "kernel/hardware.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

// Finds emulated hardware by a spec, or by anything that Snapshot::resolve() takes.
class EmulatedFinder {
public:
    explicit EmulatedFinder(const Control& control) : control_(&control) {}

    // Throws for a real device, and for one that is not plugged in.
    Hardware find(const std::string& name);
    // With its nodes; null while it has no driver.
    const Device* device_of(const Hardware& hardware);
    // After its medium was replaced. Returns once udev knows what is on the new one.
    void announce_medium(const Hardware& hardware);
    // Read when it is first needed.
    const Snapshot& snapshot();

private:
    const Control* control_;
    std::optional<Snapshot> snapshot_;
};

// For a command that works on one emulated device.
struct EmulatedTarget {
    explicit EmulatedTarget(const std::string& name)
        : control(Control::open()), hardware(EmulatedFinder(control).find(name)) {}

    Control control;
    Hardware hardware;
};

} // namespace iotree
