// SPDX-License-Identifier: GPL-2.0
#include "containers/node_directories.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/subject_lock.hpp"
#include "containers/shared_names.hpp"
#include "containers/shares.hpp"
#include "discovery/device_number.hpp"
#include "discovery/nodes.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

std::string flag_of_node(const std::string& subsystem, dev_t number) {
    return fmt::format("{}/{}-{}-{}", run_path::share_flags, subsystem, major(number),
                       minor(number));
}

bool is_same_inode(const std::string& one, const std::string& other) {
    struct stat first {};
    struct stat second {};
    return ::lstat(one.c_str(), &first) == 0 && ::lstat(other.c_str(), &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

// The kernel's own node for the number that this one has, if this is a link to it.
std::optional<Node> live_node_at(const std::string& path) {
    const auto number = device_number_of(path);
    const std::string syspath = number ? number->syspath() : "";
    if (syspath.empty()) {
        return std::nullopt;
    }
    Node node = read_node(syspath);
    return is_same_inode(path, node.devnode) ? std::optional(std::move(node)) : std::nullopt;
}

// Calls `keep` with the container and the name of each node, and removes those that it refuses.
template <typename Test>
void weed_share_folders(Findings& findings, const Test& keep) {
    for (const std::string& container : list_directory(shared_folders)) {
        const std::string folder = fmt::format("{}/{}", shared_folders, container);
        for (const std::string& name : list_directory(folder)) {
            const std::string path = fmt::format("{}/{}", folder, name);
            if (device_number_of(path) && !keep(container, name, path)) {
                findings.attempt({}, [&] { remove_file(path); });
            }
        }
    }
}

void remove_flags_except(const std::set<std::string>& wanted, const std::string& pattern) {
    for (const std::string& name : list_directory(run_path::share_flags)) {
        const std::string path = fmt::format("{}/{}", run_path::share_flags, name);
        if (matches_pattern(pattern, name) && !wanted.contains(path)) {
            remove_file(path);
        }
    }
}

// Since the snapshot, another device may have come to have the kernel name.
bool is_still_there(const SharedNode& shared) {
    const Node& node = *shared.node;
    return read_node(node.syspath).number == node.number &&
           incarnation_of(shared.device->syspath) == shared.device->incarnation &&
           (!node.is_map || std::ranges::count(shared.entry->devices, disk_below_map(node.syspath),
                                               &Device::syspath) != 0);
}

// Through a descriptor, so that what is linked is what was checked.
void link_shared_node(const SharedNode& shared, const std::string& path) {
    const Fd node(::open(shared.node->devnode.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
    const std::string self = fmt::format("/proc/self/fd/{}", node.get());
    if (!node || !leads_to(self, *shared.node) || !is_still_there(shared)) {
        return;
    }
    if (::linkat(AT_FDCWD, self.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) != 0 &&
        errno != ENOENT) {
        fail_errno("cannot share {} as {}", shared.node->devnode, path);
    }
}

void fail_on_mistakes(const Findings& findings) {
    if (!findings.mistakes.empty()) {
        throw Error(join(findings.mistakes, "; "));
    }
}

} // namespace

bool is_node_shared(const std::string& subsystem, dev_t number) {
    return path_exists(flag_of_node(subsystem, number));
}

void drop_dead_shares() {
    const Fd lock = lock_subject({}, "shares");
    Findings findings;
    std::set<std::string> flags;
    weed_share_folders(findings, [&](const auto&, const auto&, const std::string& path) {
        const auto node = live_node_at(path);
        if (node) {
            flags.insert(flag_of_node(node->subsystem, node->number));
        }
        return node.has_value();
    });
    remove_flags_except(flags, "*-+([0-9])-+([0-9])");
    fail_on_mistakes(findings);
}

void follow_shares(const LazySnapshot& published, Occasion /*occasion*/) {
    if (!path_exists(shares_path) && !path_exists(shared_folders)) {
        return;
    }
    const Fd lock = lock_subject({}, "shares");
    Findings reported; // by check_shares_file()
    const Snapshot& snapshot = published();
    const ShareIndex index(snapshot);
    std::map<std::string, SharedNodes> folders;
    std::set<std::string> flags;
    for (const auto& [container, names] : read_shares(shares_path, reported).names) {
        SharedNodes& nodes = folders[container];
        for (const std::string& name : names) {
            if (const Record* record = record_shared_as(snapshot.table(), name)) {
                flags.insert(fmt::format("{}/{}", run_path::share_flags, record->name()));
            }
            for (const auto& [leaf, shared] : index.nodes_called(name)) {
                nodes.emplace(leaf, shared);
                flags.insert(
                    fmt::format("{}/{}", run_path::share_flags, shared.entry->record->name()));
                flags.insert(flag_of_node(shared.node->subsystem, shared.node->number));
            }
        }
    }

    // First, so that no failure below leaves a wrong node. A folder stays until the next boot,
    // since a container that has it mounted would never see one made in its place.
    Findings findings;
    weed_share_folders(findings, [&](const auto& container, const auto& name, const auto& path) {
        const SharedNodes& nodes = folders[container];
        const auto wanted = nodes.find(name);
        return wanted != nodes.end() && is_same_inode(path, wanted->second.node->devnode);
    });
    // Before the links: a device can go as soon as it has one.
    remove_flags_except(flags, "*");
    for (const std::string& flag : flags) {
        update_file(flag, "", Durability::volatile_);
    }
    for (const auto& [container, nodes] : folders) {
        const std::string folder = fmt::format("{}/{}", shared_folders, container);
        make_directories(folder);
        for (const auto& wanted : nodes) {
            const std::string path = fmt::format("{}/{}", folder, wanted.first);
            if (!is_same_inode(path, wanted.second.node->devnode)) {
                findings.attempt({}, [&] { link_shared_node(wanted.second, path); });
            }
        }
    }
    fail_on_mistakes(findings);
}

void check_shares_file(const Root& root, Table& /*table*/) {
    Findings findings;
    read_shares(root.path(shares_path), findings);
    fail_on_mistakes(findings);
}

} // namespace iotree
