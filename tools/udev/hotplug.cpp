// SPDX-License-Identifier: GPL-2.0
#include "udev/hotplug.hpp"

#include <algorithm>

#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/contents.hpp"
#include "discovery/discover.hpp"
#include "discovery/nodes.hpp"
#include "discovery/sysfs.hpp"
#include "naming/name_index.hpp"
#include "naming/pass.hpp"
#include "naming/present_devices.hpp"
#include "naming/udev_files.hpp"
#include "store/lock.hpp"
#include "store/settings.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

// The name of a device, or of the device that an extra node (nst0) is another way into.
const GivenName* find_given_name(const GivenNames& given_names, const Device& device) {
    if (const auto found = given_names.find(device.incarnation); found != given_names.end()) {
        return &found->second;
    }
    if (device.nodes.empty() || device.nodes[0].suffix.empty()) {
        return nullptr;
    }
    const auto sibling =
        std::find_if(given_names.begin(), given_names.end(), [&](const auto& entry) {
            return directory_of(entry.second.syspath) == directory_of(device.syspath) &&
                   parse_name(entry.second.name).value_or(Name()).class_name == device.class_name &&
                   incarnation_of(entry.second.syspath) == entry.first;
        });
    return sibling == given_names.end() ? nullptr : &sibling->second;
}

// Whether a port has come back to a card that kept a later one. Only a pass can tell its place.
bool fills_a_gap(const Device& device, const GivenNames& given_names) {
    const auto rank = parse_number(device.port);
    return rank && std::any_of(given_names.begin(), given_names.end(), [&](const auto& entry) {
               const GivenName& other = entry.second;
               return directory_of(other.place) == directory_of(device.path) &&
                      parse_number(base_name(other.place)) >= rank &&
                      incarnation_of(other.syspath) == entry.first;
           });
}

bool has_new_contents(const Device& device, const GivenName& given) {
    return device.contents && *device.contents != given.contents;
}

// The properties of a known device that is not as the table has it; none if it must wait for a
// pass. It takes every device of its kind to rule out a twin.
std::string vouched_properties(const Device& asked, const Classes& all_classes) {
    if (asked.nodes.empty() || !evidence_of(asked, all_classes.ignored).has_own_id() ||
        !has_recorded_identifier(asked)) {
        return {};
    }
    Classes classes = all_classes;
    // An earlier class may claim some devices of this subsystem, so its rules must stay.
    std::erase_if(classes.list, [&](const DeviceClass& kind) {
        return kind.name != asked.class_name && !kind.has_rule_for(asked.nodes[0].subsystem);
    });
    std::vector<Device> devices = sight_named_devices(Root(), classes);
    const auto found = std::ranges::find_if(devices, [&](const Device& device) {
        return std::ranges::count(device.nodes, asked.nodes[0].syspath, &Node::syspath) != 0;
    });
    if (found == devices.end()) {
        return {};
    }
    found->contents = asked.contents;
    found->awaits_probe = asked.awaits_probe;
    Table table = Store(Root()).table();
    const auto records = match_present(table, devices, classes, Reach::vouched).records;
    const size_t index = records[static_cast<size_t>(found - devices.begin())];
    if (index == no_record) {
        return {};
    }
    const Record& record = table.records[index];
    return udev_properties(record, index_aliases(table, devices, records).of(record)) +
           ".IOTREE_VOUCHED=1\n";
}

bool any_has_gone(const GivenNames& given_names) {
    return std::any_of(given_names.begin(), given_names.end(), [](const auto& entry) {
        return incarnation_of(entry.second.syspath) != entry.first;
    });
}

// Queues for the lock, since the process that has it is probably numbering this device too: that
// is how a burst of hotplugs comes to share a few commits.
GivenNames names_after_current_pass() {
    const Fd lock = lock_table(Root());
    return read_given_names();
}

std::string find_properties(const std::string& syspath, const Uevent& event) {
    const Classes classes = load_classes(Root());
    auto device = discover_device(classes, syspath);
    if (!device) {
        return "IOTREE_BOUND=1\n"; // of no class: there is nothing to allocate
    }
    if (device->syspath == syspath) {
        take_contents(*device, event);
    } else {
        fill_contents(*device, Root()); // the event is of the multipath map above it
    }
    std::string properties;
    const GivenNames given_names = read_given_names();
    if (const GivenName* given = find_given_name(given_names, *device)) {
        properties =
            given->properties + (has_new_contents(*device, *given) ? "" : "IOTREE_BOUND=1\n");
    } else if (const auto expected = look_up_expected(*device);
               expected && expected->contents == device->contents) {
        if (fills_a_gap(*device, given_names)) {
            return {};
        }
        properties = expected->properties;
    } else if (properties = vouched_properties(*device, classes); properties.empty()) {
        return {};
    }
    if (!device->spec.empty() || device->nodes.empty()) {
        return properties; // an emulated node brings its own prefix and suffix
    }
    if (const unsigned partition = map_partition(syspath); partition != 0) {
        properties += fmt::format("IOTREE_SUFFIX=p{}\n", partition);
    } else if (!device->nodes[0].suffix.empty()) {
        properties += fmt::format("IOTREE_SUFFIX={}\n", device->nodes[0].suffix);
    } else if (device->is_interface() && load_settings(Root()).rename_lan) {
        properties += "IOTREE_RENAME=1\n";
    }
    return properties;
}

} // namespace

std::string look_up_node(const std::string& syspath, const Uevent& event) {
    const std::string table = table_signature();
    const bool was_indexed = name_index_is_of(table);
    std::string properties = find_properties(syspath, event);
    if (!properties.empty() || (was_indexed && table == table_signature()) || ::geteuid() != 0) {
        return properties;
    }
    // A pass may be between replacing the table and indexing it, and not have seen this device.
    const Fd lock = lock_table(Root());
    return find_properties(syspath, event);
}

void handle_event(const std::string& syspath, bool removed) {
    const Mode mode = mode_for_event();
    if (removed) {
        if (any_has_gone(names_after_current_pass())) {
            run_pass(mode);
        }
        return;
    }
    auto device = discover_device(load_classes(Root()), syspath);
    if (!device) {
        return;
    }
    fill_contents(*device, Root());
    GivenNames given_names = names_after_current_pass();
    const GivenName* given = find_given_name(given_names, *device);
    if (given == nullptr || has_new_contents(*device, *given) ||
        (!device->identity.empty() && given->key.identity != device->identity)) {
        const auto triggered = run_pass(mode).triggered;
        if (triggered.contains(device->incarnation)) {
            return;
        }
        given_names = read_given_names();
        given = find_given_name(given_names, *device);
    }
    if (device->spec.empty() && !device->nodes.empty() && device->nodes[0].is_block()) {
        const auto parts = nodes_of_disk(device->nodes[0]);
        device->nodes.insert(device->nodes.end(), parts.begin(), parts.end());
    }
    if (given != nullptr && udev_disagrees(*device, given->properties)) {
        trigger_nodes(*device);
    }
}

} // namespace iotree
