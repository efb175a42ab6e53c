// SPDX-License-Identifier: GPL-2.0
#include "naming/publish.hpp"

#include <algorithm>
#include <optional>

#include "discovery/nodes.hpp"
#include "discovery/udev_events.hpp"
#include "naming/interfaces.hpp"
#include "naming/sysfs_links.hpp"
#include "naming/udev_files.hpp"

namespace iotree {
namespace {

const GivenName& given_to(const GivenNames& given_names, const Device& device) {
    static const GivenName none{};
    const auto found = given_names.find(device.incarnation);
    return found == given_names.end() ? none : found->second;
}

// Far cheaper to ask than what udev holds of the device.
bool has_its_links(const Device& device, const GivenName& given) {
    return !given.name.empty() && std::ranges::all_of(given.names(), [&](const std::string& name) {
        return std::ranges::all_of(
            device.nodes, [&](const Node& node) { return leads_to(node.link(name), node); });
    });
}

// udev makes a node's links before it stores the properties, and does not try again if that fails.
bool has_lost_a_link(const Device& device, const GivenName& given,
                     const std::set<std::string>& sound) {
    const std::vector<std::string> names = given.names();
    return std::ranges::any_of(device.nodes, [&](const Node& node) {
        const auto is_sound = [&](const std::string& name) {
            return sound.contains(node.link(name));
        };
        return !node.devnode.empty() && !std::ranges::all_of(names, is_sound) &&
               probed_property(node.syspath, "IOTREE_NAME") == given.name;
    });
}

} // namespace

Publication publish_names(const std::vector<Device>& devices, const GivenNames& before,
                          const GivenNames& now, Announce announce, bool rename_lan) {
    write_given_names(now);
    Publication done{.problems = link_folders(devices, before, now)};
    if (announce == Announce::nothing) {
        return done;
    }

    std::vector<InterfaceName> interfaces;
    const bool udev_listens = udev_is_running();
    std::optional<std::set<std::string>> sound; // seldom needed
    const auto needs_repair = [&](const Device& device, const GivenName& given) {
        if (announce != Announce::everything || given.name.empty() || device.is_interface()) {
            return false;
        }
        if (!sound) {
            sound.emplace();
            for (const Device& each : devices) {
                sound->merge(sound_links(each, given_to(now, each).names()));
            }
        }
        return has_lost_a_link(device, given, *sound);
    };
    for (const Device& device : devices) {
        const GivenName& was = given_to(before, device);
        const GivenName& is = given_to(now, device);
        const bool changed = was.properties != is.properties;
        const bool is_wanted = changed || announce >= Announce::mistakes ||
                               (announce == Announce::interfaces && device.is_interface());
        if (device.nodes.empty() || !is_wanted) {
            continue;
        }
        if (device.is_interface()) {
            interfaces.push_back({device.nodes.data(), was.names(), is.names()});
        }
        // An event that udev is in the middle of may have read the old name. One that read none
        // runs the allocator, which looks again.
        const bool renamed = changed && !was.name.empty();
        const bool settled = !changed && has_its_links(device, is);
        if (udev_listens && !settled &&
            (renamed || udev_disagrees(device, is.properties) ||
             (!changed && needs_repair(device, is)))) {
            trigger_nodes(device);
            done.triggered.insert(device.incarnation);
        }
    }
    std::ranges::move(name_interfaces(interfaces, rename_lan), std::back_inserter(done.problems));
    return done;
}

} // namespace iotree
