// SPDX-License-Identifier: GPL-2.0
#include "pass/publish.hpp"

#include <algorithm>
#include <optional>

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

// The links that lead to a node of the device that they name. A multipath disk's leads to only one.
std::set<std::string> sound_links(const std::vector<Device>& devices, const Bindings& bindings) {
    std::set<std::string> links;
    for (const Device& device : devices) {
        for (const Node& node : device.nodes) {
            if (std::string link = node.link(binding_of(bindings, device).name);
                leads_to(link, node)) {
                links.insert(std::move(link));
            }
        }
    }
    return links;
}

// udev makes a node's links before it stores the properties, and does not try again if that fails.
bool has_lost_a_link(const Device& device, const std::string& name,
                     const std::set<std::string>& sound) {
    return std::ranges::any_of(device.nodes, [&](const Node& node) {
        return !node.devnode.empty() && !sound.contains(node.link(name)) &&
               probed_property(node.syspath, "IOTREE_NAME") == name;
    });
}

} // namespace

Publication publish_names(const std::vector<Device>& devices, const Bindings& before,
                          const Bindings& now, Announce announce, bool rename_lan) {
    write_bindings(now);
    if (announce == Announce::nothing) {
        return {};
    }

    Publication done;
    std::vector<InterfaceName> interfaces;
    const bool udev_listens = udev_is_running();
    std::optional<std::set<std::string>> sound; // seldom needed
    const auto needs_repair = [&](const Device& device, const std::string& name) {
        if (announce != Announce::everything || name.empty() || device.is_interface()) {
            return false;
        }
        if (!sound) {
            sound = sound_links(devices, now);
        }
        return has_lost_a_link(device, name, *sound);
    };
    for (const Device& device : devices) {
        const Binding& was = binding_of(before, device);
        const Binding& is = binding_of(now, device);
        const bool changed = was.properties != is.properties;
        const bool is_wanted = changed || announce >= Announce::mistakes ||
                               (announce == Announce::interfaces && device.is_interface());
        if (device.nodes.empty() || !is_wanted) {
            continue;
        }
        if (device.is_interface()) {
            interfaces.push_back({device.nodes.data(), was.name, is.name});
        }
        // An event that udev is in the middle of may have read the old name. One that read none
        // runs the allocator, which looks again.
        const bool renamed = changed && !was.name.empty();
        const bool settled = !changed && has_its_links(device, is.name);
        if (udev_listens && !settled &&
            (renamed || udev_disagrees(device, is.properties) ||
             (!changed && needs_repair(device, is.name)))) {
            trigger_nodes(device);
            done.triggered.insert(device.stamp);
        }
    }
    done.problems = name_interfaces(interfaces, rename_lan);
    return done;
}

} // namespace iotree
