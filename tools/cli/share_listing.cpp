// SPDX-License-Identifier: GPL-2.0
#include "cli/share_listing.hpp"

#include <sys/sysmacros.h>

#include "base/columns.hpp"
#include "base/file.hpp"
#include "base/json_output.hpp"
#include "base/strings.hpp"
#include "containers/node_directories.hpp"
#include "containers/shared_names.hpp"
#include "discovery/nodes.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

struct ShareView {
    std::string state{};
    std::vector<std::string> nodes{};
    std::vector<std::string> cgroup_rules{}; // as Docker and podman spell them
    std::vector<std::string> groups{};       // as systemd's DeviceAllow= does
};

// Such as "char-ttyUSB"; empty if /proc/devices lacks the major.
std::string device_group_of(const Node& node) {
    const std::string listing = read_or_empty("/proc/devices");
    bool in_block_part = false;
    for (std::string_view line : split(listing, '\n')) {
        line = trim(line);
        in_block_part = in_block_part || line.starts_with("Block");
        if (parse_number(take_word(line)) == major(node.number) &&
            in_block_part == node.is_block()) {
            return fmt::format("{}-{}", node.is_block() ? "block" : "char", line);
        }
    }
    return {};
}

void add_once(std::vector<std::string>& list, const std::string& text) {
    if (!text.empty() && std::ranges::count(list, text) == 0) {
        list.push_back(text);
    }
}

ShareView view_share(const std::string& container, const std::string& name, const ShareIndex& index,
                     const Table& table) {
    ShareView view;
    for (const auto& [leaf, shared] : index.nodes_called(name)) {
        const Node& node = *shared.node;
        if (leads_to(fmt::format("{}/{}/{}", shared_folders, container, leaf), node)) {
            view.nodes.push_back(leaf);
        }
        add_once(view.cgroup_rules,
                 fmt::format("{} {}:*", node.is_block() ? 'b' : 'c', major(node.number)));
        add_once(view.groups, device_group_of(node));
    }
    const Record* record = record_shared_as(table, name);
    if (const size_t count = index.nodes_called(name).size(); count != 0) {
        view.state = view.nodes.size() == count ? "present" : "pending";
    } else if (record != nullptr ? !record->retired : find_alias(table, name).has_value()) {
        view.state = "absent";
    } else {
        view.state = "unknown";
    }
    return view;
}

} // namespace

std::string shares_as_table(const Shares& shares, const Snapshot& snapshot) {
    const ShareIndex index(snapshot);
    std::vector<Row> rows{{"CONTAINER", "NAME", "STATE", "NODES", "DEVICE-ALLOW", "CGROUP-RULE"}};
    for (const auto& [container, names] : shares.names) {
        if (names.empty()) {
            rows.push_back({container, "-", "-", "-", "-", "-"});
        }
        for (const std::string& name : names) {
            const ShareView view = view_share(container, name, index, snapshot.table());
            Row& row = rows.emplace_back(Row{container, name, view.state, join(view.nodes, ","),
                                             join(view.groups, ","), join(view.cgroup_rules, ",")});
            std::ranges::replace(row, std::string(), std::string("-"));
        }
    }
    return format_columns(rows);
}

std::string shares_as_json(const Shares& shares, const Snapshot& snapshot) {
    const ShareIndex index(snapshot);
    Json json{{"version", 1}, {"containers", Json::array()}};
    for (const auto& [container, names] : shares.names) {
        Json listed = Json::array();
        for (const std::string& name : names) {
            const ShareView view = view_share(container, name, index, snapshot.table());
            listed.push_back({{"name", name},
                              {"state", view.state},
                              {"nodes", view.nodes},
                              {"device_allow", view.groups},
                              {"cgroup_rules", view.cgroup_rules}});
        }
        json["containers"].push_back({{"name", container},
                                      {"folder", fmt::format("{}/{}", shared_folders, container)},
                                      {"shares", listed}});
    }
    return as_one_line(json) + '\n';
}

} // namespace iotree
