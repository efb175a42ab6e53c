// SPDX-License-Identifier: GPL-2.0
#include <nlohmann/json.hpp>
#include <sys/sysmacros.h>

#include "cli/entry_view.hpp"

namespace iotree {
namespace {

using EntryJson = nlohmann::ordered_json;

EntryJson text_or_null(const std::string& text) {
    return text.empty() ? EntryJson() : EntryJson(text);
}

EntryJson entry_as_json(const Entry& entry) {
    const EntryView view = view_entry(entry);
    const bool has_devnode = view.node != nullptr && !view.node->devnode.empty();
    EntryJson json;
    json["name"] = text_or_null(view.name);
    json["class"] = view.class_name;
    json["instance"] = entry.record != nullptr ? EntryJson(entry.record->instance) : EntryJson();
    json["state"] = view.state;
    json["kernel_name"] = text_or_null(view.kernel_name);
    json["devnode"] = has_devnode ? EntryJson(view.node->devnode) : EntryJson();
    json["major"] = has_devnode ? EntryJson(major(view.node->number)) : EntryJson();
    json["minor"] = has_devnode ? EntryJson(minor(view.node->number)) : EntryJson();
    json["links"] = view.links;
    json["driver"] = text_or_null(view.driver);
    json["model"] = text_or_null(view.model);
    json["size"] = has_devnode && view.node->is_block() ? EntryJson(view.size) : EntryJson();
    json["identity"] = text_or_null(view.identity);
    json["shared"] = entry.record != nullptr && entry.record->shared;
    json["spec"] = text_or_null(view.spec);
    json["path"] = view.paths[0];
    json["paths"] = view.paths;
    json["why"] = explain_entry(entry);
    return json;
}

} // namespace

std::string entries_as_json(const std::vector<const Entry*>& entries) {
    // A device a line, so that memory does not grow with a tree of the whole table.
    std::string text = R"({"version": 1, "devices": [)";
    for (const Entry* entry : entries) {
        text += entry == entries.front() ? "\n  " : ",\n  ";
        text += entry_as_json(*entry).dump(-1, ' ', true, EntryJson::error_handler_t::replace);
    }
    return text + "\n]}\n";
}

} // namespace iotree
