// SPDX-License-Identifier: GPL-2.0
#include "discovery/busy.hpp"

#include <algorithm>

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/error.hpp"
#include "base/fd.hpp"
#include "base/file.hpp"
#include "base/mounts.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// Swap, RAID, device-mapper and mounts in other namespaces all hold a disk exclusively.
bool is_claimed(const Node& node) {
    const Fd probe(::open(node.devnode.c_str(), O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC));
    return !probe && errno == EBUSY;
}

} // namespace

DeviceUsers::DeviceUsers() {
    for (const Mount& mount : read_mounts("/proc/self/mounts")) {
        if (mount.source.starts_with("/dev/")) {
            note_use(mount.source, "mounted on " + mount.directory);
        }
    }
    for (const std::string& pid : list_directory("/proc")) {
        const std::string command = is_decimal(pid) ? read_attribute("/proc/" + pid + "/comm") : "";
        // udev opens devices for a moment to probe them, by their kernel names.
        if (command.empty() || command == "systemd-udevd" || command == "(udev-worker)") {
            continue;
        }
        try {
            for (const std::string& fd : list_directory("/proc/" + pid + "/fd")) {
                note_use(fmt::format("/proc/{}/fd/{}", pid, fd),
                         fmt::format("open in process {} ({})", pid, command));
            }
        } catch (const SystemError&) {
            continue; // it has ended, or is not ours to look at
        }
    }
}

void DeviceUsers::note_use(const std::string& path, const std::string& use) {
    struct statx status {};
    // A file on a dead network filesystem must not stall us.
    if (::statx(AT_FDCWD, path.c_str(), AT_STATX_DONT_SYNC, STATX_TYPE, &status) == 0 &&
        (S_ISBLK(status.stx_mode) || S_ISCHR(status.stx_mode))) {
        const dev_t number = makedev(status.stx_rdev_major, status.stx_rdev_minor);
        uses_.emplace(std::pair(S_ISBLK(status.stx_mode), number), use);
    }
}

std::string DeviceUsers::use_of(const Device& device) const {
    // A multipath map holds its paths, and its partitions hold the map: only the top counts.
    const auto height = [](const Node& node) {
        return node.is_map ? 1 + std::min(node.partition, 1U) : 0;
    };
    unsigned top = 0;
    for (const Node& node : device.nodes) {
        top = std::max(top, height(node));
    }
    for (const Node& node : device.nodes) {
        const auto use = uses_.find({node.is_block(), node.number});
        if (use != uses_.end() && (top == 0 || node.is_map)) {
            return use->second;
        }
    }
    const bool claimed =
        std::any_of(device.nodes.begin(), device.nodes.end(), [&](const Node& node) {
            return node.is_block() && height(node) == top && is_claimed(node);
        });
    return claimed ? "in use by the kernel (mounted, swap, RAID or device-mapper)" : "";
}

} // namespace iotree
