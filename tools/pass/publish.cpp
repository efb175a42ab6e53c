// SPDX-License-Identifier: GPL-2.0
#include "pass/publish.hpp"

#include "discovery/udev_events.hpp"
#include "pass/interfaces.hpp"
#include "pass/udev_files.hpp"

namespace iotree {

std::vector<std::string> publish_names(const std::vector<Device>& devices, const Bindings& before,
                                       const Bindings& now, Announce announce, bool rename_lan) {
    std::vector<std::string> names;
    names.reserve(devices.size());
    for (const Device& device : devices) {
        names.push_back(bound_name(now, device.stamp));
    }
    write_device_files(devices, names);
    write_bindings(now);
    if (announce == Announce::nothing) {
        return {};
    }

    std::vector<InterfaceName> interfaces;
    const bool udev_listens = udev_is_running();
    for (size_t index = 0; index < devices.size(); ++index) {
        const Device& device = devices[index];
        const std::string was = bound_name(before, device.stamp);
        if (device.nodes.empty() || (was == names[index] && announce == Announce::changes)) {
            continue;
        }
        if (device.nodes[0].ifindex != 0) {
            interfaces.push_back({device.nodes.data(), was, names[index]});
        }
        // An event that udev is in the middle of may have read the old name. One that read none
        // runs the allocator, which looks again.
        const bool renamed = !was.empty() && was != names[index];
        if (udev_listens && (renamed || udev_disagrees(device, names[index]))) {
            trigger_nodes(device);
        }
    }
    return name_interfaces(interfaces, rename_lan);
}

} // namespace iotree
