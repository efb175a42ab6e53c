// SPDX-License-Identifier: GPL-2.0
#include <nlohmann/json.hpp>
#include <sys/sysmacros.h>

#include "cli/entry_view.hpp"
#include "cli/health.hpp"

namespace iotree {
namespace {

using EntryJson = nlohmann::ordered_json;

EntryJson text_or_null(const std::string& text) {
    return text.empty() ? EntryJson() : EntryJson(text);
}

EntryJson entry_as_json(const Entry& entry, const Explainer& explainer) {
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
    json["why"] = explainer.why(entry);
    json["known_by"] = text_or_null(std::string(basis_name(explainer.known_by(entry))));
    json["decided_by"] = text_or_null(std::string(basis_name(view.decided_by)));
    json["evidence"] = EntryJson::array();
    for (const Clue& clue : explainer.clues(entry)) {
        json["evidence"].push_back({{"kind", basis_name(clue.kind)}, {"value", clue.value}});
    }
    json["aliases"] = view.aliases;
    const Slot slot = explainer.slot(entry);
    json["slot"] = text_or_null(slot.name);
    json["enclosure"] = text_or_null(slot.enclosure);
    return json;
}

EntryJson health_as_json(const Health& health) {
    EntryJson json{{"iodn", health.iodn},
                   {"powered", health.powered},
                   {"fenced", health.fenced},
                   {"holders", health.holders},
                   {"options", EntryJson::object()},
                   {"counters", EntryJson::object()},
                   {"faults", EntryJson::array()},
                   {"error_log", EntryJson::array()}};
    for (const std::string& option : health.options) {
        json["options"][option.substr(0, option.find('='))] = option.substr(option.find('=') + 1);
    }
    for (const auto& [name, count] : health.counters) {
        json["counters"][name] = count;
    }
    for (const FaultRule& rule : health.faults) {
        json["faults"].push_back({{"id", rule.id}, {"fired", rule.fired}, {"rule", rule.text}});
    }
    for (const LoggedError& error : health.errors) {
        json["error_log"].push_back({{"time_ns", error.time_ns},
                                     {"op", error.operation},
                                     {"offset", error.offset},
                                     {"length", error.length},
                                     {"status", error.status},
                                     {"result", describe_status(error.status)}});
    }
    return json;
}

std::string as_one_line(const EntryJson& json) {
    return json.dump(-1, ' ', true, EntryJson::error_handler_t::replace);
}

} // namespace

std::string entry_with_health_as_json(const Entry& entry, const Explainer& explainer,
                                      const std::optional<Health>& health) {
    EntryJson json = entry_as_json(entry, explainer);
    json["emulation"] = health ? health_as_json(*health) : EntryJson();
    return fmt::format("{{\"version\": 1, \"devices\": [\n  {}\n]}}\n", as_one_line(json));
}

std::string faults_as_json(const std::vector<std::pair<std::string, FaultRule>>& rules) {
    EntryJson json{{"version", 1}, {"faults", EntryJson::array()}};
    for (const auto& [spec, rule] : rules) {
        json["faults"].push_back(
            {{"device", spec}, {"id", rule.id}, {"fired", rule.fired}, {"rule", rule.text}});
    }
    return as_one_line(json) + '\n';
}

std::string entry_as_json_line(const Entry& entry, const Explainer& explainer) {
    return as_one_line(entry_as_json(entry, explainer));
}

std::string event_as_json(const std::string& event, const std::string& entry_line) {
    EntryJson json{{"version", 1}, {"event", event}};
    json.update(EntryJson::parse(entry_line));
    if (event == "remove") {
        json["state"] = "absent";
    }
    return as_one_line(json) + '\n';
}

std::string entries_as_json(const std::vector<const Entry*>& entries, const Explainer& explainer) {
    // A device a line, so that memory does not grow with a tree of the whole table.
    std::string text = R"({"version": 1, "devices": [)";
    for (const Entry* entry : entries) {
        text += entry == entries.front() ? "\n  " : ",\n  ";
        text += entry_as_json_line(*entry, explainer);
    }
    return text + "\n]}\n";
}

} // namespace iotree
