// SPDX-License-Identifier: GPL-2.0
#include "naming/present_devices.hpp"

#include <algorithm>
#include <map>
#include <span>
#include <unordered_map>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/contents.hpp"
#include "discovery/discover.hpp"
#include "discovery/identity.hpp"
#include "discovery/probes.hpp"
#include "discovery/sysfs.hpp"
#include "kernel/drivers.hpp"
#include "naming/view.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

bool has_drifted(const Device& device, const GivenName& given) {
    if (device.roams || given.place.empty() || given.place == device.path) {
        return false;
    }
    const auto name = parse_name(given.name);
    return name && name->class_name == device.class_name; // a port's path holds its class
}

// Ports that come back read as their card's last, and belong in its gaps.
void fill_gaps(const std::string& card, std::vector<Device>& devices,
               const GivenNames& given_names) {
    std::set<std::string> taken;
    std::map<uint64_t, Device*> newcomers;
    for (Device& device : devices) {
        const auto rank = parse_number(device.port);
        if (!rank || directory_of(device.path) != card) {
            continue;
        }
        if (given_names.contains(device.incarnation)) {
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
void keep_places(std::vector<Device>& devices, const GivenNames& given_names) {
    std::set<std::string> cards;
    for (Device& device : devices) {
        const auto given = given_names.find(device.incarnation);
        if (given != given_names.end() && has_drifted(device, given->second)) {
            relocate(device, given->second.place);
            if (!device.port.empty()) {
                cards.insert(directory_of(device.path));
            }
        }
    }
    for (const std::string& card : cards) {
        fill_gaps(card, devices, given_names);
    }
}

// Hardware that our paths do not describe well enough must not spoil the table for the rest.
void part_twins(std::vector<Device>& devices, const GivenNames& given_names) {
    std::unordered_map<std::string, std::vector<Device*>> by_path;
    for (Device& device : devices) {
        by_path[device.class_name + ' ' + device.path].push_back(&device);
    }
    for (auto& [key, twins] : by_path) {
        if (twins.size() == 1) {
            continue;
        }
        std::ranges::sort(twins, {}, [&](const Device* twin) {
            return std::pair(!given_names.contains(twin->incarnation),
                             path_sort_key(twin->syspath));
        });
        size_t number = 0;
        for (Device* twin : std::span(twins).subspan(1)) {
            std::string path;
            do {
                path = fmt::format("{}{}{}", twin->path, twin_mark, ++number);
            } while (by_path.contains(twin->class_name + ' ' + path));
            twin->former_paths.push_back(twin->path);
            relocate(*twin, path);
        }
    }
}

} // namespace

std::vector<Device> sight_devices(const Root& root, const Classes& classes,
                                  const std::set<std::string>& expected) {
    std::vector<Device> devices = discover_devices(classes, expected, root.path("/sys"));
    for (const View& view : active_views()) {
        if (view.more_devices != nullptr && root.is_live()) {
            const std::vector<Device> more = view.more_devices(devices);
            devices.insert(devices.end(), more.begin(), more.end());
        }
    }
    for (Device& device : devices) {
        fill_contents(device, root);
        // Empty until it is bound, so that a configure that fails leaves the record as it was.
        if (!device.spec.empty() && !chosen_driver(device.syspath).empty()) {
            device.driver = link_name(device.syspath, "driver");
        }
    }
    return devices;
}

std::vector<Device> sight_named_devices(const Root& root, const Classes& classes) {
    const GivenNames given_names = read_given_names(root);
    std::vector<Device> devices = sight_devices(root, classes, {});
    note_held(devices, given_names);
    return devices;
}

void note_held(std::vector<Device>& devices, const GivenNames& given_names) {
    keep_places(devices, given_names);
    part_twins(devices, given_names);
    for (Device& device : devices) {
        const auto given = given_names.find(device.incarnation);
        device.held = given == given_names.end() ? std::nullopt : std::optional(given->second.key);
        device.decided_by = given == given_names.end() ? Basis::none : given->second.basis;
    }
}

Matching match_present(Table& table, std::vector<Device>& devices, const Classes& classes,
                       Reach reach, std::set<std::string> reserved,
                       const std::function<bool(const Device&)>& cannot_wait) {
    MatchOptions options = classes.match_options();
    options.reach = reach;
    options.reserved = std::move(reserved);
    for (const DeviceClass& kind : classes.list) {
        if (table.after_loss && kind.policy.holds_data) {
            options.withheld.insert(kind.name);
        }
    }
    std::vector<const Sighting*> sightings;
    sightings.reserve(devices.size());
    std::set<const Sighting*> hurried;
    for (const Device& device : devices) {
        sightings.push_back(&device);
        if (reach == Reach::vouched && cannot_wait && cannot_wait(device)) {
            hurried.insert(&device);
        }
    }
    options.cannot_wait = [&](const Sighting& seen) { return hurried.contains(&seen); };
    options.is_being_probed = PlacesBeingProbed();
    const size_t known = table.records.size();
    Matching matching = match_devices(table, sightings, options);
    for (size_t index = 0; index < devices.size(); ++index) {
        if (matching.bases[index] != Basis::none || matching.records[index] >= known) {
            devices[index].decided_by = matching.bases[index];
        }
    }
    return matching;
}

AliasIndex index_aliases(const Table& table, const std::vector<Device>& devices,
                         const std::vector<size_t>& records) {
    std::vector<Occupant> occupants;
    for (size_t index = 0; index < devices.size(); ++index) {
        if (records[index] != no_record) {
            add_occupants(occupants, table.records[records[index]], devices[index]);
        }
    }
    return {table, occupants};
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
