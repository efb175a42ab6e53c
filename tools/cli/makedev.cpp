// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <set>

#include "base/columns.hpp"
#include "base/file.hpp"
#include "base/links.hpp"
#include "base/statements.hpp"
#include "cli/command.hpp"
#include "cli/table_change.hpp"
#include "discovery/udev_events.hpp"
#include "graph/conventional.hpp"
#include "graph/default_tape.hpp"
#include "ioperms/permissions.hpp"
#include "store/lock.hpp"

namespace iotree {
namespace {

// The nodes that answer to each link. The paths of a multipath disk, and its map, share theirs.
using ConventionalLinks = std::map<std::string, std::vector<const Node*>>;

ConventionalLinks wanted_links(const Snapshot& snapshot) {
    const ConventionalNames names(snapshot.table());
    ConventionalLinks links;
    for (const Entry& entry : snapshot.entries()) {
        if (entry.record == nullptr) {
            continue;
        }
        for (const Device* device : entry.devices) {
            for (const Node& node : device->nodes) {
                for (const std::string& link : names.links(*entry.record, node)) {
                    links[link].insert(node.is_map ? links[link].begin() : links[link].end(),
                                       &node);
                }
            }
        }
    }
    return links;
}

bool leads_to_one_of(const std::string& link, const std::vector<const Node*>& nodes) {
    const std::string target = real_path(link);
    return std::any_of(nodes.begin(), nodes.end(),
                       [&](const Node* node) { return node->devnode == target; });
}

// Only those of our own making: relative links with our kind of name.
void remove_stale_links(const ConventionalLinks& wanted) {
    for (const char* pattern : {"/dev/dsk/dks*", "/dev/rdsk/dks*", "/dev/rmt/tps*",
                                "/dev/dsk/*/lun*/c*", "/dev/rmt/*/lun*/c*", "/dev/ttyf[0-9]*"}) {
        for (const std::string& link : expand_wildcards(pattern)) {
            const std::string target = link_target(link);
            if (!wanted.contains(link) && !target.empty() && !target.starts_with('/')) {
                remove_file(link);
            }
        }
    }
}

std::string relative_to_dev(const std::string& link, const std::string& devnode) {
    std::string target;
    for (auto depth = std::count(link.begin(), link.end(), '/'); depth > 2; --depth) {
        target += "../";
    }
    return target + devnode.substr(std::string_view("/dev/").size());
}

// Where udev runs, it makes the links: it removes only those that it knows of when a device goes.
void restore_links(const ConventionalLinks& wanted, Findings& findings) {
    std::set<std::string> announced;
    for (const auto& entry : wanted) {
        const Node& node = *entry.second[0];
        if (leads_to_one_of(entry.first, entry.second)) {
            continue;
        }
        if (!udev_is_running()) {
            findings.attempt(
                {}, [&] { replace_link(entry.first, relative_to_dev(entry.first, node.devnode)); });
        } else if (announced.insert(node.syspath).second) {
            trigger_device(node.syspath);
        }
    }
}

int run_makedev(const Arguments& arguments) {
    if (arguments.has("--dry-run")) {
        const Snapshot snapshot = read_snapshot({});
        std::vector<Row> rows;
        for (const auto& [link, nodes] : wanted_links(snapshot)) {
            rows.push_back(
                {link, nodes[0]->devnode, leads_to_one_of(link, nodes) ? "ok" : "missing"});
        }
        fmt::print("{}", format_columns(rows));
        return 0;
    }
    change_table({}, {});
    Findings findings;
    {
        const Fd lock = lock_table({});
        const Snapshot snapshot = read_snapshot({});
        const ConventionalLinks wanted = wanted_links(snapshot);
        remove_stale_links(wanted);
        restore_links(wanted, findings);
    }
    settle_udev(std::chrono::minutes(1));
    update_default_tape();
    const Snapshot snapshot = read_snapshot({});
    for (const auto& [link, nodes] : wanted_links(snapshot)) {
        if (udev_is_running() && !leads_to_one_of(link, nodes)) {
            findings.mistake(link, "udev did not link it to {}; {}", nodes[0]->devnode,
                             path_exists(link) ? "something else is in its place"
                                               : "is iotree-classic installed?");
        }
    }
    return findings.report();
}

const CommandRegistration makedev_command({
    .name = "makedev",
    .summary = "restore the IRIX names in /dev/dsk, /dev/rdsk and /dev/rmt",
    .description = "Brings the conventional names up to date. These are the names in the style of "
                   "IRIX, such as /dev/dsk/dks0d3s1, /dev/rmt/tps0d4nr, /dev/nrtape and "
                   "/dev/ttyf1. Normally udev creates them as devices appear.\n"
                   "The command numbers any new devices, restores names that were removed, and "
                   "removes the names of devices that have gone. If udev is not running, the "
                   "command creates the links itself.\n"
                   "See dks(7).",
    .options = {{"-n,--dry-run", "",
                 "list each name, its node and whether the link exists; change nothing"}},
    .examples = {"iotree makedev", "iotree makedev --dry-run"},
    .run = run_makedev,
    .live_only = true,
});

} // namespace
} // namespace iotree
