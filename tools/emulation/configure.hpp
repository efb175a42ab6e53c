// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kernel/definition.hpp"

namespace iotree {

struct ConfigureOptions {
    bool keep_existing = false; // a device that is configured already is left as it is
    bool keep_going = false;    // a device that fails is logged and left out, as at boot
    bool wait = true;           // for udev to make the names
    // Given the name in a driver= option, if no such driver is loaded.
    std::function<void(const std::string&)> load_driver{};
};

struct ConfiguredDevice {
    std::string spec; // canonical
    std::string name; // disk3
    std::string path; // /dev/io/disk3; empty for a device without a node
};

// Loads the module, plugs the devices and their missing parents in, numbers them with one commit,
// binds their drivers and waits for their names. It takes the table's lock, so hold no Transaction.
// Unless `keep_going`, a failure throws and leaves the machine and the table as they were.
// The result is in the order of machine.devices, without those that failed.
std::vector<ConfiguredDevice> configure_devices(const MachineDefinition& machine,
                                                const ConfigureOptions& options = {});

} // namespace iotree
