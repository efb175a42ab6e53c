// SPDX-License-Identifier: GPL-2.0
#include "naming/snapshot.hpp"

#include <algorithm>
#include <functional>
#include <unordered_map>

#include <sys/stat.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "naming/present_devices.hpp"
#include "numbering/aliases.hpp"
#include "numbering/path.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

bool has_our_name(const Entry& entry, const std::string& link) {
    return std::ranges::any_of(
               entry.names(), [&](const std::string& name) { return Node().link(name) == link; }) ||
           entry.has_link(link);
}

bool has_other_name(const Entry& entry, const std::string& text, const struct stat& file) {
    // A captured machine's device numbers mean nothing here.
    const bool is_node = (S_ISBLK(file.st_mode) || S_ISCHR(file.st_mode)) &&
                         entry.device() != nullptr && !is_captured(entry.device()->syspath);
    return std::any_of(entry.devices.begin(), entry.devices.end(),
                       [&](const Device* device) {
                           return device->kernel_name == text || device->path == text;
                       }) ||
           entry.any_node([&](const Node& node) {
               return node.kernel_name == text || node.devnode == text ||
                      (node.is_folder && S_ISDIR(file.st_mode) &&
                       real_path(text) == node.syspath) ||
                      (is_node && node.number == file.st_rdev &&
                       node.is_block() == S_ISBLK(file.st_mode));
           });
}

} // namespace

std::vector<std::string> Entry::names() const {
    if (record == nullptr) {
        return {};
    }
    std::vector<std::string> all{record->name()};
    all.insert(all.end(), aliases.begin(), aliases.end());
    return all;
}

bool Entry::has_link(const std::string& link) const {
    return std::ranges::any_of(names(), [&](const std::string& name) {
        return any_node([&](const Node& node) { return node.link(name) == link; });
    });
}

std::string_view Entry::state() const {
    if (record == nullptr) {
        return "unnamed";
    }
    if (record->retired) {
        return "retired";
    }
    return devices.empty() ? "absent" : "present";
}

Snapshot::Snapshot(Table table, std::vector<Device> devices, const std::vector<std::string>& names)
    : table_(std::move(table)), devices_(std::move(devices)) {
    table_.sort();
    std::multimap<std::string, size_t> in_path_order;
    for (size_t index = 0; index < devices_.size(); ++index) {
        in_path_order.emplace(path_sort_key(devices_[index].path), index);
    }
    std::unordered_map<std::string, std::vector<const Device*>> by_name;
    for (const auto& [key, index] : in_path_order) {
        by_name[names[index]].push_back(&devices_[index]);
    }
    entries_.reserve(table_.records.size());
    for (const Record& record : table_.records) {
        Entry& entry = entries_.emplace_back(Entry{&record});
        if (const auto found = by_name.find(record.name()); found != by_name.end()) {
            entry.devices = std::move(found->second);
            present_by_link_.emplace(Node().link(found->first), entries_.size() - 1);
        }
    }
    std::vector<Occupant> occupants;
    for (const Entry& entry : entries_) {
        for (const Device* device : entry.devices) {
            add_occupants(occupants, *entry.record, *device);
        }
    }
    const AliasIndex aliases(table_, occupants);
    for (Entry& entry : entries_) {
        entry.aliases = aliases.of(*entry.record);
    }
    for (const Device* device : by_name[""]) {
        entries_.push_back({nullptr, {device}});
    }
    for (size_t index = 0; index < entries_.size(); ++index) {
        const Device* device = entries_[index].device();
        if (device != nullptr && !device->spec.empty()) {
            by_spec_.emplace(device->spec, index);
        }
    }
}

const Entry* Snapshot::emulated(std::string_view spec) const {
    const auto found = by_spec_.find(spec);
    return found == by_spec_.end() ? nullptr : &entries_[found->second];
}

const Entry& Snapshot::resolve(const std::string& text) const {
    const std::string link = text.starts_with('/') ? text : "/dev/io/" + text;
    if (const auto found = present_by_link_.find(link); found != present_by_link_.end()) {
        return entries_[found->second];
    }
    struct stat file {};
    if (text.find('/') != std::string::npos && ::stat(text.c_str(), &file) != 0) {
        file = {};
    }
    const std::function<bool(const Entry&)> tests[] = {
        [&](const Entry& entry) { return has_our_name(entry, link); },
        [&](const Entry& entry) { return has_other_name(entry, text, file); },
        [&](const Entry& entry) {
            return entry.record != nullptr && !entry.record->retired &&
                   (entry.record->identity == "emul:" + text ||
                    (entry.record->path == text && !entry.record->displaced));
        },
        [&](const Entry& entry) { return !entry.devices.empty() && entry.device()->spec == text; },
    };
    for (const auto& test : tests) {
        const auto found = std::find_if(entries_.begin(), entries_.end(), test);
        if (found != entries_.end() && !text.empty()) {
            return *found;
        }
    }
    if (const auto alias = find_alias(table_, base_name(link))) {
        fail("{} is the alias of {}, where there is no {} now", alias->name, alias->owner(),
             alias->class_name);
    }
    fail("no device is called '{}'; see 'iotree list'", text);
}

const Record& Snapshot::resolve_record(const std::string& text) const {
    const Entry& entry = resolve(text);
    if (entry.record == nullptr) {
        fail("{} has no number; 'iotree show {}' says why", text, text);
    }
    return *entry.record;
}

Snapshot read_snapshot(const Root& root) {
    const Store store(root);
    if (store.is_lost() || store.table().after_loss) {
        log_error(store.loss());
    } else if (!store.first().current && store.second().state == CopyState::sound) {
        log_warning(fmt::format("{}; showing {}", store.first().problem, store.second().path));
    }
    return snapshot_with(root, store.table());
}

Snapshot snapshot_with(const Root& root, const Table& table) {
    if (!root.has_devices()) {
        return {table, {}, {}};
    }
    const Classes classes = load_classes(root);
    std::vector<Device> devices = sight_named_devices(root, classes);
    Table scratch = table;
    const auto names = names_from(scratch, match_present(scratch, devices, classes, Reach::known));
    return {table, std::move(devices), names};
}

Table read_table(const Root& root) {
    const Store store(root);
    if (store.is_lost()) {
        throw Error(store.loss());
    }
    return store.table();
}

} // namespace iotree
