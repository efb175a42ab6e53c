// SPDX-License-Identifier: GPL-2.0
#include "pass/machine.hpp"

#include "discovery/discover.hpp"
#include "pass/view.hpp"

namespace iotree {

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
