// SPDX-License-Identifier: GPL-2.0
#include "pass/publish.hpp"

#include <algorithm>

#include "discovery/nodes.hpp"
#include "discovery/udev_events.hpp"
#include "pass/interfaces.hpp"
#include "pass/udev_files.hpp"

namespace iotree {
namespace {

const Binding& binding_of(const Bindings& bindings, const Device& device) {
    static const Binding none{};
    const auto found = bindings.find(device.stamp);
    return found == bindings.end() ? none : found->second;
}

// Far cheaper to ask than what udev holds of the device.
bool has_its_links(const Device& device, const std::string& name) {
    return !name.empty() && std::ranges::all_of(device.nodes, [&](const Node& node) {
        return leads_to(node.link(name), node);
    });
}

} // namespace

Publication publish_names(const std::vector<Device>& devices, const Bindings& before,
                          const Bindings& now, Announce announce, bool rename_lan) {
    write_device_files(devices, now, announce == Announce::nothing);
    write_bindings(now);
    if (announce == Announce::nothing) {
        return {};
    }

    Publication done;
    std::vector<InterfaceName> interfaces;
    const bool udev_listens = udev_is_running();
    for (const Device& device : devices) {
        const Binding& was = binding_of(before, device);
        const Binding& is = binding_of(now, device);
        const bool changed = was.properties != is.properties;
        if (device.nodes.empty() || (!changed && announce == Announce::changes)) {
            continue;
        }
        if (device.nodes[0].ifindex != 0) {
            interfaces.push_back({device.nodes.data(), was.name, is.name});
        }
        // An event that udev is in the middle of may have read the old name. One that read none
        // runs the allocator, which looks again.
        const bool renamed = changed && !was.name.empty();
        const bool settled = !changed && has_its_links(device, is.name);
        if (udev_listens && !settled && (renamed || udev_disagrees(device, is.properties))) {
            trigger_nodes(device);
            done.triggered.insert(device.stamp);
        }
    }
    done.problems = name_interfaces(interfaces, rename_lan);
    return done;
}

} // namespace iotree
