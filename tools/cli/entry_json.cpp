// SPDX-License-Identifier: GPL-2.0
#include <array>

#include <sys/sysmacros.h>

#include "base/json_output.hpp"
#include "cli/entry_view.hpp"
#include "cli/health.hpp"

namespace iotree {
namespace {

Json entry_as_json(const Entry& entry, const Explainer& explainer) {
    const EntryView view = view_entry(entry);
    const bool has_devnode = view.node != nullptr && !view.node->devnode.empty();
    Json json;
    json["name"] = text_or_null(view.name);
    json["class"] = view.class_name;
    json["instance"] = entry.record != nullptr ? Json(entry.record->instance) : Json();
    json["state"] = view.state;
    json["kernel_name"] = text_or_null(view.kernel_name);
    json["devnode"] = has_devnode ? Json(view.node->devnode) : Json();
    json["major"] = has_devnode ? Json(major(view.node->number)) : Json();
    json["minor"] = has_devnode ? Json(minor(view.node->number)) : Json();
    json["links"] = view.links;
    json["driver"] = text_or_null(view.driver);
    json["model"] = text_or_null(view.model);
    json["size"] = has_devnode && view.node->is_block() ? Json(view.size) : Json();
    json["identity"] = text_or_null(view.identity);
    json["shared"] = entry.record != nullptr && entry.record->shared;
    json["spec"] = text_or_null(view.spec);
    json["path"] = view.paths[0];
    json["paths"] = view.paths;
    json["why"] = explainer.why(entry);
    json["known_by"] = text_or_null(std::string(basis_name(explainer.known_by(entry))));
    json["decided_by"] = text_or_null(std::string(basis_name(view.decided_by)));
    json["evidence"] = Json::array();
    for (const Clue& clue : explainer.clues(entry)) {
        json["evidence"].push_back({{"kind", basis_name(clue.kind)}, {"value", clue.value}});
    }
    json["aliases"] = view.aliases;
    const Slot slot = explainer.slot(entry);
    json["slot"] = text_or_null(slot.name);
    json["enclosure"] = text_or_null(slot.enclosure);
    return json;
}

Json health_as_json(const Health& health) {
    Json json{{"iodn", health.iodn},       {"powered", health.powered},
              {"fenced", health.fenced},   {"holders", health.holders},
              {"options", Json::object()}, {"counters", Json::object()},
              {"faults", Json::array()},   {"error_log", Json::array()}};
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

} // namespace

std::string entry_with_health_as_json(const Entry& entry, const Explainer& explainer,
                                      const std::optional<Health>& health) {
    return as_json_list("devices", std::array{&entry}, [&](const Entry* only) {
        Json json = entry_as_json(*only, explainer);
        json["emulation"] = health ? health_as_json(*health) : Json();
        return json;
    });
}

std::string faults_as_json(const std::vector<std::pair<std::string, FaultRule>>& rules) {
    Json json{{"version", 1}, {"faults", Json::array()}};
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
    Json json{{"version", 1}, {"event", event}};
    json.update(Json::parse(entry_line));
    if (event == "remove") {
        json["state"] = "absent";
    }
    return as_one_line(json) + '\n';
}

std::string entries_as_json(const std::vector<const Entry*>& entries, const Explainer& explainer) {
    return as_json_list("devices", entries,
                        [&](const Entry* entry) { return entry_as_json(*entry, explainer); });
}

} // namespace iotree
