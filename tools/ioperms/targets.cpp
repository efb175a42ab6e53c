// SPDX-License-Identifier: GPL-2.0
#include "ioperms/targets.hpp"

#include <sys/stat.h>

#include "base/file.hpp"
#include "base/links.hpp"
#include "base/strings.hpp"
#include "graph/conventional.hpp"
#include "graph/hwgfs.hpp"

namespace iotree {
namespace {

// Each node under every name of ours that it has.
std::multimap<std::string, const Node*> list_named_nodes(const Snapshot& snapshot) {
    const ConventionalNames conventional(snapshot.table());
    std::multimap<std::string, const Node*> named;
    for (const Entry& entry : snapshot.entries()) {
        for (const Device* device : entry.devices) {
            for (const Node& node : device->nodes) {
                if (entry.record != nullptr && !node.devnode.empty()) {
                    for (const std::string& name : entry.names()) {
                        named.emplace(node.link(name), &node);
                    }
                    for (std::string& link : conventional.links(*entry.record, node)) {
                        named.emplace(std::move(link), &node);
                    }
                }
            }
        }
    }
    return named;
}

// Such a link may still lead to the device that had the name a moment ago.
bool is_link_of_ours(const std::string& path) {
    return matches_pattern("/dev/@(@(io|dsk|rdsk|rmt)/*|ttyf+([0-9]))", path) &&
           !link_target(path).empty();
}

// Users can make links in /dev/shm, and /dev/fd and /dev/pts hold what they have opened.
bool stays_on_one_filesystem(const std::string& path) {
    struct stat top {};
    const std::string start = path.substr(0, path.find('/', 1));
    if (::stat(start.c_str(), &top) != 0) {
        return false;
    }
    for (std::string folder = directory_of(path); folder.size() > start.size();
         folder = directory_of(folder)) {
        struct stat status {};
        if (::stat(folder.c_str(), &status) != 0 || status.st_dev != top.st_dev) {
            return false;
        }
    }
    return true;
}

// The node that a name under /dev or /hw leads to, or nothing if it is not for us to change.
std::string node_behind(const std::string& path) {
    if (!stays_on_one_filesystem(path) || link_target(path).starts_with("/proc/")) {
        return {};
    }
    const std::string node = real_path(path);
    const bool is_inside = node.starts_with("/dev/") || node.starts_with("/hw/");
    return is_inside && stays_on_one_filesystem(node) ? node : "";
}

void collect_hw_leaves(const std::string& folder,
                       std::multimap<DeviceNumber, std::string>& leaves) {
    for (const std::string& name : list_directory(folder)) {
        const std::string path = fmt::format("{}/{}", folder, name);
        struct stat status {};
        if (::lstat(path.c_str(), &status) != 0) {
            continue;
        }
        if (S_ISDIR(status.st_mode)) {
            collect_hw_leaves(path, leaves);
        } else if (S_ISBLK(status.st_mode) || S_ISCHR(status.st_mode)) {
            leaves.emplace(DeviceNumber{S_ISBLK(status.st_mode), status.st_rdev}, path);
        }
    }
}

} // namespace

std::map<DeviceNumber, PermissionTarget> find_targets(const std::vector<Permission>& permissions,
                                                      const Snapshot& snapshot) {
    const auto named = list_named_nodes(snapshot);
    std::map<DeviceNumber, PermissionTarget> targets;
    for (size_t index = 0; index < permissions.size(); ++index) {
        const std::string& pattern = permissions[index].pattern;
        // A file may have a line for each device, so no line goes through them all.
        const std::string start = pattern.substr(0, pattern.find_first_of("*?["));
        for (auto next = named.lower_bound(start);
             next != named.end() && next->first.starts_with(start); ++next) {
            if (const auto& [name, node] = *next; matches_wildcards(pattern, name)) {
                targets[{node->is_block(), node->number}].line_index = index;
            }
        }
        for (const std::string& path : expand_wildcards(pattern)) {
            const std::string node = is_link_of_ours(path) ? "" : node_behind(path);
            if (const auto number = device_number_of(node)) {
                targets[*number].line_index = index;
                if (node.starts_with("/dev/")) {
                    targets[*number].nodes.insert(node);
                }
            }
        }
    }
    return targets;
}

std::multimap<DeviceNumber, std::string> find_hw_leaves() {
    std::multimap<DeviceNumber, std::string> leaves;
    if (hw_is_mounted()) {
        collect_hw_leaves("/hw", leaves);
    }
    return leaves;
}

} // namespace iotree
