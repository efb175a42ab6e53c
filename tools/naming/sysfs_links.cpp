// SPDX-License-Identifier: GPL-2.0
#include "naming/sysfs_links.hpp"

#include <algorithm>

#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/statements.hpp"

namespace iotree {
namespace {

using FolderLinks = std::map<std::string, std::string>; // link -> folder

FolderLinks wanted_folder_links(const std::vector<Device>& devices, const GivenNames& given_names) {
    FolderLinks links;
    for (const Device& device : devices) {
        for (const Node& node : device.nodes) {
            if (const auto given = given_names.find(device.incarnation);
                node.is_folder && given != given_names.end()) {
                for (const std::string& name : given->second.names()) {
                    links.emplace(node.link(name), node.syspath);
                }
            }
        }
    }
    return links;
}

// Spares a machine with thousands of disks the reading of their links at each hotplug.
bool any_has_changed(const GivenNames& before, const GivenNames& now) {
    return std::ranges::any_of(before, [&](const auto& entry) {
        const auto kept = now.find(entry.first);
        return entry.second.syspath.find("/block/") == std::string::npos &&
               (kept == now.end() || kept->second.properties != entry.second.properties);
    });
}

void remove_other_folder_links(const FolderLinks& wanted) {
    for (const std::string& name : list_directory(Node().link(""))) {
        const std::string link = Node().link(name);
        if (!wanted.contains(link) && link_target(link).starts_with("/sys/")) {
            remove_file(link);
        }
    }
}

void make_folder_link(const std::string& link, const std::string& folder) {
    if (link_target(link) == folder) {
        return;
    }
    make_directories(directory_of(link));
    remove_file(link);
    if (::symlink(folder.c_str(), link.c_str()) != 0) {
        fail_errno("cannot make {}", link);
    }
}

} // namespace

std::vector<std::string> link_folders(const std::vector<Device>& devices, const GivenNames& before,
                                      const GivenNames& now) {
    const FolderLinks wanted = wanted_folder_links(devices, now);
    Findings findings;
    if (any_has_changed(before, now)) {
        findings.attempt({}, [&] { remove_other_folder_links(wanted); });
    }
    for (const auto& entry : wanted) {
        findings.attempt({}, [&] { make_folder_link(entry.first, entry.second); });
    }
    return findings.mistakes;
}

} // namespace iotree
