// SPDX-License-Identifier: GPL-2.0
#include "pass/machine.hpp"

#include <map>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/discover.hpp"
#include "discovery/identity.hpp"
#include "pass/view.hpp"

namespace iotree {
namespace {

bool has_drifted(const Device& device, const Binding& bound) {
    if (device.roams || bound.place.empty() || bound.place == device.path) {
        return false;
    }
    const auto name = parse_name(bound.name);
    return name && name->class_name == device.class_name; // a port's path holds its class
}

// Ports that come back read as their card's last, and belong in its gaps.
void fill_gaps(const std::string& card, std::vector<Device>& devices, const Bindings& bindings) {
    std::set<std::string> taken;
    std::map<uint64_t, Device*> newcomers;
    for (Device& device : devices) {
        const auto rank = parse_number(device.port);
        if (!rank || directory_of(device.path) != card) {
            continue;
        }
        if (bindings.contains(device.stamp)) {
            taken.insert(device.port);
        } else {
            newcomers.emplace(*rank, &device);
        }
    }
    uint64_t gap = 0;
    for (const auto& [rank, device] : newcomers) {
        while (!taken.insert(std::to_string(gap)).second) {
            ++gap;
        }
        relocate(*device, fmt::format("{}/{}", card, gap));
    }
}

// Nothing moves without leaving sysfs, but some parts of a path are counted among the neighbours:
// once a card's first port has gone, its second reads as the first.
void keep_places(std::vector<Device>& devices, const Bindings& bindings) {
    std::set<std::string> cards;
    for (Device& device : devices) {
        const auto bound = bindings.find(device.stamp);
        if (bound != bindings.end() && has_drifted(device, bound->second)) {
            relocate(device, bound->second.place);
            if (!device.port.empty()) {
                cards.insert(directory_of(device.path));
            }
        }
    }
    for (const std::string& card : cards) {
        fill_gaps(card, devices, bindings);
    }
}

} // namespace

std::vector<Device> sight_devices(const Classes& classes, const std::set<std::string>& expected) {
    std::vector<Device> devices = discover_devices(classes, expected);
    for (const View& view : registered_views()) {
        if (view.more_devices != nullptr) {
            const std::vector<Device> more = view.more_devices(devices);
            devices.insert(devices.end(), more.begin(), more.end());
        }
    }
    for (Device& device : devices) {
        fill_label(device);
    }
    return devices;
}

std::vector<Device> sight_bound_devices(const Classes& classes) {
    const Bindings bindings = read_bindings();
    std::vector<Device> devices = sight_devices(classes, {});
    note_held(devices, bindings);
    return devices;
}

void note_held(std::vector<Device>& devices, const Bindings& bindings) {
    keep_places(devices, bindings);
    for (Device& device : devices) {
        const auto bound = bindings.find(device.stamp);
        device.held = bound == bindings.end() ? std::nullopt : std::optional(bound->second.key);
    }
}

Matching match_machine(Table& table, const std::vector<Device>& devices, const Classes& classes,
                       Reach reach, std::set<std::string> reserved) {
    MatchOptions options{.reach = reach, .reserved = std::move(reserved)};
    for (const DeviceClass& kind : classes.list) {
        options.inheritance[kind.name] = kind.inheritance;
        if (table.after_loss && kind.holds_data) {
            options.withheld.insert(kind.name);
        }
    }
    std::vector<const Sighting*> sightings;
    sightings.reserve(devices.size());
    for (const Device& device : devices) {
        sightings.push_back(&device);
    }
    return match_devices(table, sightings, options);
}

std::vector<std::string> names_from(const Table& table, const Matching& matching) {
    std::vector<std::string> names;
    names.reserve(matching.records.size());
    for (const size_t index : matching.records) {
        names.push_back(index == no_record ? "" : table.records[index].name());
    }
    return names;
}

} // namespace iotree
