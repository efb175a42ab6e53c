// SPDX-License-Identifier: GPL-2.0
#include "discovery/nodes.hpp"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

unsigned number_or_zero(std::string_view text) {
    return static_cast<unsigned>(parse_number(text).value_or(0));
}

bool is_multipath_map(const std::string& syspath) {
    return read_attribute(syspath + "/dm/uuid").starts_with("mpath-");
}

std::vector<std::string> linked_devices(const std::string& folder) {
    std::vector<std::string> targets;
    for (const std::string& name : list_directory(folder)) {
        if (std::string target = real_path(fmt::format("{}/{}", folder, name)); !target.empty()) {
            targets.push_back(std::move(target));
        }
    }
    return targets;
}

void set_partition(Node& node, unsigned partition) {
    node.partition = partition;
    if (partition != 0) {
        node.suffix = fmt::format("p{}", partition);
    }
}

Node map_node(const std::string& syspath) {
    Node node = read_node(syspath);
    node.is_map = true;
    set_partition(node, map_partition(syspath));
    return node;
}

} // namespace

Node read_node(const std::string& syspath) {
    Uevent uevent = read_uevent(syspath);
    Node node{.syspath = syspath,
              .kernel_name = base_name(syspath),
              .subsystem = link_name(syspath, "subsystem"),
              .devnode = uevent.contains("DEVNAME") ? "/dev/" + uevent["DEVNAME"] : "",
              .number = makedev(number_or_zero(uevent["MAJOR"]), number_or_zero(uevent["MINOR"])),
              .ifindex = static_cast<int>(number_or_zero(uevent["IFINDEX"])),
              .prefix = uevent["IOTREE_PREFIX"],
              .suffix = uevent["IOTREE_SUFFIX"]};
    set_partition(node, number_or_zero(uevent["PARTN"]));
    return node;
}

bool has_its_attributes(const Node& node) {
    // Each file is made after the attributes that we read, and before the kernel's event.
    if (node.subsystem == "net") {
        return path_exists(node.syspath + "/statistics") &&
               !read_attribute(node.syspath + "/type").empty(); // fails once it is unregistering
    }
    return !node.subsystem.empty() && (node.number == 0 || path_exists(node.syspath + "/dev"));
}

std::vector<Node> nodes_of_disk(const Node& disk) {
    std::vector<Node> nodes;
    for (const std::string& name : list_directory(disk.syspath)) {
        if (name.starts_with(disk.kernel_name)) {
            nodes.push_back(read_node(fmt::format("{}/{}", disk.syspath, name)));
        }
    }
    std::erase_if(nodes, [](const Node& node) { return node.partition == 0; });
    std::sort(nodes.begin(), nodes.end(),
              [](const Node& a, const Node& b) { return a.partition < b.partition; });
    for (const std::string& holder : linked_devices(disk.syspath + "/holders")) {
        if (!is_multipath_map(holder)) {
            continue;
        }
        nodes.push_back(map_node(holder));
        for (const std::string& part : linked_devices(holder + "/holders")) {
            if (map_partition(part) != 0) {
                nodes.push_back(map_node(part));
            }
        }
    }
    return nodes;
}

std::vector<Node> nodes_of_emulated(const std::string& syspath) {
    std::vector<Node> nodes;
    for (const std::string_view group : {"block", "iotree_char", "tty"}) {
        for (const std::string& name : list_directory(fmt::format("{}/{}", syspath, group))) {
            nodes.push_back(read_node(fmt::format("{}/{}/{}", syspath, group, name)));
        }
    }
    std::sort(nodes.begin(), nodes.end(), [](const Node& a, const Node& b) {
        return std::tie(a.prefix, a.suffix) < std::tie(b.prefix, b.suffix);
    });
    if (!nodes.empty() && nodes[0].is_block()) {
        const auto parts = nodes_of_disk(nodes[0]);
        nodes.insert(nodes.begin() + 1, parts.begin(), parts.end());
    }
    return nodes;
}

unsigned map_partition(const std::string& syspath) {
    const std::string uuid = read_attribute(syspath + "/dm/uuid");
    if (!matches_pattern("part+([0-9])-mpath-*", uuid)) {
        return 0;
    }
    return number_or_zero(std::string_view(uuid).substr(4, uuid.find('-') - 4));
}

bool leads_to(const std::string& path, const Node& node) {
    if (node.is_folder) {
        return real_path(path) == node.syspath;
    }
    struct stat status {};
    // A disk's block and raw nodes have the same number.
    return ::stat(path.c_str(), &status) == 0 && status.st_rdev == node.number &&
           (node.is_block() ? S_ISBLK(status.st_mode) : S_ISCHR(status.st_mode));
}

std::string disk_below_map(const std::string& syspath) {
    const bool is_partition = map_partition(syspath) != 0;
    if (!is_partition && !is_multipath_map(syspath)) {
        return {};
    }
    const auto below = linked_devices(syspath + "/slaves");
    if (below.empty()) {
        return {};
    }
    return is_partition ? disk_below_map(below[0]) : below[0];
}

std::set<std::string> sound_links(const Device& device, const std::vector<std::string>& names) {
    std::set<std::string> links;
    for (const std::string& name : names) {
        for (const Node& node : device.nodes) {
            if (std::string link = node.link(name); leads_to(link, node)) {
                links.insert(std::move(link));
            }
        }
    }
    return links;
}

} // namespace iotree
