// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace iotree {

struct DeconfigureOptions {
    bool all = false;       // every emulated device, whatever is named
    bool recursive = false; // with the units of a controller
    bool force = false;     // pull the hardware out even if it is in use
    bool wait = true;       // for udev to remove the names
};

// Removes emulated devices, given by specs or names; their records stay. If one of them is unknown
// or busy it throws before it removes any. It takes the table's lock, so hold no Transaction.
void deconfigure_devices(const std::vector<std::string>& names,
                         const DeconfigureOptions& options = {});

// Runs a step that needs a device closed. udev opens new and newly written disks for a moment, so
// a refusal counts only once udev is idle.
void despite_udev(const std::function<void()>& step);

} // namespace iotree
