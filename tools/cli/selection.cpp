// SPDX-License-Identifier: GPL-2.0
#include "cli/selection.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

Described describe_entry(const Entry& entry) {
    if (const Record* record = entry.record) {
        return {&entry, record->class_name, record->driver, record->path, record->instance};
    }
    const Device& device = *entry.device();
    return {&entry, device.class_name, device.driver, device.path, -1};
}

// HP-UX puts dots between the addresses below a card.
bool is_at_or_below(std::string_view path, std::string_view top) {
    return path.starts_with(top) && (top.empty() || path.size() == top.size() ||
                                     path[top.size()] == '/' || path[top.size()] == '.');
}

} // namespace

std::vector<Option> selection_options(const std::vector<Option>& others) {
    std::vector<Option> options{
        {"-C", "CLASS", "only devices of this class", {}, Value::class_name},
        {"-d", "DRIVER", "only devices of this driver"},
        {"-H", "PATH", "only devices at or below this hardware path"},
        {"-I", "INSTANCE", "only this instance number; needs -C or -d"},
    };
    options.insert(options.end(), others.begin(), others.end());
    return options;
}

bool has_selection(const Arguments& arguments) {
    return arguments.has("-C") || arguments.has("-d") || arguments.has("-H");
}

void check_selection(const Arguments& arguments) {
    if (arguments.has("-C") && arguments.has("-d")) {
        fail_usage("-C and -d cannot be given together");
    }
    if (arguments.has("-I") && !arguments.has("-C") && !arguments.has("-d")) {
        fail_usage("-I needs -C or -d");
    }
    if (arguments.has("-H") && arguments.value("-H").empty()) {
        fail_usage("-H needs a hardware path");
    }
    static_cast<void>(arguments.number("-I", max_instance));
}

std::vector<Described> select_devices(const Snapshot& snapshot, const Arguments& arguments) {
    const std::string class_name = arguments.value("-C");
    const std::string driver = arguments.value("-d");
    const std::string top(bare_path(arguments.value("-H")));
    const auto instance = static_cast<int64_t>(arguments.number("-I", max_instance));
    const bool any_class = !arguments.has("-C");
    const bool any_driver = !arguments.has("-d");
    const bool any_instance = !arguments.has("-I");

    std::vector<std::pair<std::string, Described>> keyed;
    for (const Entry& entry : snapshot.entries()) {
        Described device = describe_entry(entry);
        if ((entry.record == nullptr || !entry.record->retired) &&
            (any_class || class_matches(class_name, device.class_name)) &&
            (any_driver || driver == device.driver) &&
            (any_instance || instance == device.instance) &&
            is_at_or_below(bare_path(device.path), top)) {
            std::string key = path_sort_key(device.path);
            keyed.emplace_back(std::move(key), std::move(device));
        }
    }
    std::stable_sort(keyed.begin(), keyed.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<Described> chosen;
    chosen.reserve(keyed.size());
    for (auto& entry : keyed) {
        chosen.push_back(std::move(entry.second));
    }
    return chosen;
}

std::string_view bare_path(std::string_view path) {
    if (path.starts_with("/hw/") || path == "/hw") {
        path.remove_prefix(3);
    }
    path.remove_prefix(std::min(path.find_first_not_of('/'), path.size()));
    return path.substr(0, path.find_last_not_of('/') + 1);
}

bool class_matches(std::string_view typed, std::string_view class_name) {
    return typed == class_name || (typed == "ext_bus" && class_name == "ctlr") ||
           (typed == "tty" && class_name == "serial") ||
           (typed == "autoch" && class_name == "changer");
}

std::vector<std::string> special_files(const Entry& entry) {
    std::vector<std::string> links;
    for (const Device* device : entry.devices) {
        for (const Node& node : device->nodes) {
            if (entry.record != nullptr && !node.devnode.empty()) {
                links.push_back(node.link(entry.record->name()));
            }
        }
    }
    std::sort(links.begin(), links.end());
    links.erase(std::unique(links.begin(), links.end()), links.end());
    return links;
}

} // namespace iotree
