// SPDX-License-Identifier: GPL-2.0
#include "containers/shared_names.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "containers/shares.hpp"
#include "discovery/classes.hpp"
#include "discovery/nodes.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

void refuse_nodeless_class(const Root& root, std::string_view class_name, const std::string& name) {
    const Classes classes = load_classes(root);
    const DeviceClass* kind = classes.find(class_name);
    if (kind != nullptr && kind->has_interfaces()) {
        fail("{} is a network interface, which has no node to share; move it into the container, "
             "as with 'systemd-nspawn --network-interface'",
             name);
    }
    if (kind != nullptr && (!kind->has_nodes || kind->has_rule_for("hwmon"))) {
        fail("{} is of class {}, which has no device node to share", name, class_name);
    }
}

// A partition must not come to stand for its whole disk.
std::string own_name_of(const Entry& entry, const std::string& typed) {
    const std::string number = entry.record->name();
    const bool is_path = typed.find('/') != std::string::npos;
    for (const Device* device : entry.devices) {
        for (const Node& node : device->nodes) {
            if (node.kernel_name == typed || (is_path && leads_to(typed, node))) {
                return base_name(node.link(number));
            }
        }
    }
    return number;
}

} // namespace

ShareIndex::ShareIndex(const Snapshot& snapshot) {
    const auto add = [&](const std::string& name, const SharedNode& shared) {
        const std::string leaf = base_name(shared.node->link(name));
        for (const std::string& key : {name, leaf}) {
            const auto [place, is_new] = by_name_[key].emplace(leaf, shared);
            // As in /dev/io, a multipath map wins over its paths.
            if (!is_new && shared.node->is_map && !place->second.node->is_map) {
                place->second = shared;
            }
        }
    };
    for (const Entry& entry : snapshot.entries()) {
        for (const std::string& name : entry.names()) {
            for (const Device* device : entry.devices) {
                for (const Node& node : device->nodes) {
                    if (!node.devnode.empty()) {
                        add(name, {&entry, device, &node});
                    }
                }
            }
        }
    }
}

const SharedNodes& ShareIndex::nodes_called(const std::string& name) const {
    static const SharedNodes none;
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? none : found->second;
}

const Record* record_shared_as(const Table& table, const std::string& name) {
    if (const Record* record = find_record_called(table, name)) {
        return record;
    }
    const Record* disk = find_record_called(table, without_partition(name));
    return disk != nullptr && disk->class_name == "disk" ? disk : nullptr;
}

std::string name_to_share(const Root& root, const Snapshot& snapshot, const std::string& typed) {
    std::string name = without_link_folder(typed);
    if (!ShareIndex(snapshot).nodes_called(name).empty()) {
        return name;
    }
    const Record* record = record_shared_as(snapshot.table(), name);
    if (const auto alias = find_alias(snapshot.table(), name); alias && record == nullptr) {
        refuse_nodeless_class(root, alias->class_name, typed);
        return name; // of a place that is empty
    }
    const Entry& entry = snapshot.resolve(record != nullptr ? record->name() : typed);
    if (entry.record == nullptr) {
        fail("{0} has no number; 'iotree show {0}' says why", typed);
    }
    if (entry.record->retired) {
        fail("{} is retired: no device will have that name", typed);
    }
    refuse_nodeless_class(root, entry.record->class_name, typed);
    if (!entry.devices.empty() &&
        !entry.any_node([](const Node& node) { return !node.devnode.empty(); })) {
        fail("{} has no device node to share", typed);
    }
    return record != nullptr ? name : own_name_of(entry, typed);
}

} // namespace iotree
