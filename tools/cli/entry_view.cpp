// SPDX-License-Identifier: GPL-2.0
#include "cli/entry_view.hpp"

#include <algorithm>
#include <set>

#include "base/file.hpp"
#include "pass/runtime.hpp"

namespace iotree {

EntryView view_entry(const Entry& entry) {
    EntryView view;
    view.state = entry.state();
    if (const Record* record = entry.record) {
        view.name = record->name();
        view.class_name = record->class_name;
        view.driver = record->driver;
        view.model = record->model;
        view.identity = record->identity;
    } else {
        view.class_name = entry.device()->class_name;
        view.driver = entry.device()->driver;
        view.model = entry.device()->model;
        view.identity = entry.device()->identity;
    }
    if (view.identity.starts_with("emul:")) {
        view.spec = view.identity.substr(view.identity.find(':') + 1);
    }
    std::set<std::string> linked;
    for (const Device* device : entry.devices) {
        view.paths.push_back(device->path);
        view.paths.insert(view.paths.end(), device->other_paths.begin(), device->other_paths.end());
        view.size = device->size;
        for (const Node& node : device->nodes) {
            if (view.node == nullptr || (node.is_map && node.partition == 0)) {
                view.node = &node;
            }
            if (!view.name.empty() && !node.devnode.empty() &&
                linked.insert(node.link(view.name)).second) {
                view.links.push_back(node.link(view.name));
            }
        }
    }
    if (entry.devices.empty()) {
        view.paths.push_back(entry.record->path);
    } else {
        view.kernel_name =
            view.node != nullptr ? view.node->kernel_name : entry.device()->kernel_name;
    }
    return view;
}

std::string explain_entry(const Entry& entry) {
    if (entry.record != nullptr) {
        const Record& record = *entry.record;
        if (record.reserved) {
            return "reserved for the first new device at this path";
        }
        return record.why.empty() ? "took the lowest free number when it was first seen"
                                  : record.why;
    }
    if (std::string reason = read_attribute(unnamed_reason_file); !reason.empty()) {
        return "it has no number: " + reason;
    }
    return path_exists(booting_flag) ? "it is waiting for the boot pass"
                                     : "it has not been numbered yet; run 'iotree scan'";
}

} // namespace iotree
