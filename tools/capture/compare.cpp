// SPDX-License-Identifier: GPL-2.0
#include "capture/compare.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "naming/present_devices.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

using Traits = std::map<std::string_view, std::string>;

Traits traits_of(const Device& device, const std::string& name) {
    std::vector<std::string> paths = device.other_paths;
    paths.push_back(device.path);
    std::ranges::sort(paths);
    std::vector<std::string> nodes;
    for (const Node& node : device.nodes) {
        nodes.push_back(node.kernel_name);
    }
    return {
        {"name", name},
        {"path", join(paths, " ")},
        {"driver", device.driver},
        {"model", device.model},
        {"size", std::to_string(device.size)},
        {"nodes", join(nodes, " ")},
        {"identity", device.identity},
        {"other identifiers", join(device.other_ids, " ")},
        {"relayed identifiers", join(device.relayed_ids, " ")},
        {"contents",
         device.contents ? device.contents->partition_table + device.contents->volume : "unread"},
        {"carrier", device.carrier},
        {"product", device.product},
    };
}

// By class and incarnation, which anonymising leaves alone.
std::map<std::string, size_t> index_by_incarnation(const std::vector<Device>& devices) {
    std::map<std::string, size_t> index;
    for (size_t at = 0; at < devices.size(); ++at) {
        index.emplace(devices[at].class_name + ' ' + devices[at].incarnation, at);
    }
    return index;
}

} // namespace

NamedDevices name_devices(const Root& root, const Classes& classes) {
    NamedDevices named{sight_named_devices(root, classes), {}};
    // Those that directives add are only ever numbered on the running machine.
    std::erase_if(named.devices, [&](const Device& device) {
        return device.spec.empty() && classes.find(device.class_name) == nullptr;
    });
    Table table;
    try {
        table = Store(root).table();
    } catch (const Error&) {
        // A later release's table. The devices are still worth having.
    }
    named.names = names_from(table, match_present(table, named.devices, classes, Reach::known));
    return named;
}

std::vector<std::string> replay_differences(const NamedDevices& source,
                                            const NamedDevices& replay) {
    std::vector<std::string> sentences;
    auto unmatched = index_by_incarnation(replay.devices);
    for (const auto& [incarnation, index] : index_by_incarnation(source.devices)) {
        const Device& device = source.devices[index];
        const auto found = unmatched.extract(incarnation);
        if (found.empty()) {
            sentences.push_back(fmt::format("the replay lacks {}", device.kernel_name));
            continue;
        }
        Traits replayed = traits_of(replay.devices[found.mapped()], replay.names[found.mapped()]);
        for (const auto& [trait, value] : traits_of(device, source.names[index])) {
            if (replayed[trait] != value) {
                sentences.push_back(fmt::format("the replay gives {} the {} '{}', not '{}'",
                                                device.kernel_name, trait, replayed[trait], value));
            }
        }
    }
    for (const auto& [incarnation, index] : unmatched) {
        sentences.push_back(
            fmt::format("only the replay has {}", replay.devices[index].kernel_name));
    }
    return sentences;
}

} // namespace iotree
