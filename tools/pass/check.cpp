// SPDX-License-Identifier: GPL-2.0
#include "pass/check.hpp"

#include <net/if.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/mounts.hpp"
#include "discovery/classes.hpp"
#include "discovery/nodes.hpp"
#include "pass/initramfs.hpp"
#include "pass/snapshot.hpp"
#include "pass/view.hpp"
#include "store/settings.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

using Problems = std::vector<std::string>;

void check_fstab(const Root& root, const Table& table, Problems& problems) {
    const std::string fstab = root.path("/etc/fstab");
    for (const Mount& mount : read_mounts(fstab)) {
        const std::string name = device_in_link(mount.source);
        if (name.empty()) {
            continue;
        }
        const Record* record = table.find(name);
        if (mount.directory == "/boot") {
            problems.push_back(fmt::format("{} mounts /boot by {}, but the table is restored from "
                                           "/boot: use UUID= for it",
                                           fstab, mount.source));
        }
        if (record == nullptr || record->retired) {
            problems.push_back(fmt::format("{} mounts {} from {}, which {}", fstab, mount.directory,
                                           mount.source,
                                           record == nullptr ? "no device has" : "is retired"));
        }
    }
}

void check_views(const Root& root, const Table& table, Problems& problems) {
    for (const View& view : registered_views()) {
        Table edited = table;
        try {
            if (view.adopt_edits != nullptr) {
                view.adopt_edits(root, edited);
            }
        } catch (const Error& error) {
            problems.emplace_back(error.what());
        }
    }
}

bool link_leads_to(const std::string& link, const Entry& entry) {
    return entry.any_node([&](const Node& node) {
        return node.link(entry.record->name()) == link && leads_to(link, node);
    });
}

void check_names(const Entry& entry, Problems& problems) {
    const Device& device = *entry.device();
    if (entry.record == nullptr) {
        problems.push_back(fmt::format("{0} at {1} has no name; see 'iotree show {0}'",
                                       device.kernel_name, device.path));
        return;
    }
    const std::string name = entry.record->name();
    for (const Node& node : device.nodes) {
        const bool right = node.ifindex != 0
                               ? static_cast<int>(::if_nametoindex(name.c_str())) == node.ifindex
                               : link_leads_to(node.link(name), entry);
        if (!right) {
            problems.push_back(fmt::format("{} does not lead to {}; run 'iotree scan'",
                                           node.ifindex != 0 ? name : node.link(name),
                                           node.kernel_name));
        }
    }
}

} // namespace

std::vector<std::string> find_problems(const Root& root) {
    const Store store(root);
    Problems problems = store.problems();
    for (const Problems& more : {load_settings(root).problems, load_classes(root).problems}) {
        problems.insert(problems.end(), more.begin(), more.end());
    }
    if (store.is_lost() || store.table().after_loss) {
        return problems;
    }
    check_fstab(root, store.table(), problems);
    check_views(root, store.table(), problems);
    if (root.is_live()) {
        const Snapshot machine = read_snapshot(root);
        for (const Entry& entry : machine.entries()) {
            if (!entry.devices.empty()) {
                check_names(entry, problems);
            }
        }
    }
    return problems;
}

} // namespace iotree
