// SPDX-License-Identifier: GPL-2.0
// Every `iotree udev` command that the rules run. udev passes the event in the environment.
#include <array>
#include <cstdlib>

#include "base/error.hpp"
#include "base/mounts.hpp"
#include "cli/command.hpp"
#include "containers/node_directories.hpp"
#include "discovery/contents.hpp"
#include "discovery/nodes.hpp"
#include "graph/default_tape.hpp"
#include "ioperms/permissions.hpp"
#include "naming/pass.hpp"
#include "store/lock.hpp"
#include "sysgen/attributes.hpp"
#include "udev/hotplug.hpp"
#include "views/graph.hpp"

namespace iotree {
namespace {

std::string event_property(const char* key) {
    const char* value = std::getenv(key);
    return value != nullptr ? value : "";
}

std::string event_syspath() {
    const std::string devpath = event_property("DEVPATH");
    if (!devpath.starts_with("/devices/")) {
        fail_usage("this is for udev's rules, which set DEVPATH; try 'iotree scan'");
    }
    return "/sys" + devpath;
}

int run_udev_unshare(const Arguments& /*arguments*/) {
    drop_dead_shares();
    return 0;
}

int run_udev_lookup(const Arguments& /*arguments*/) {
    Uevent event;
    for (const char* key : contents_properties) {
        event[key] = event_property(key);
    }
    fmt::print("{}", look_up_node(event_syspath(), event));
    return 0;
}

int run_udev_allocate(const Arguments& /*arguments*/) {
    follow_remounts();
    handle_event(event_syspath(), event_property("ACTION") == "remove");
    return 0;
}

int run_udev_default_tape(const Arguments& /*arguments*/) {
    update_default_tape();
    if (has_permissions()) {
        const Fd lock = lock_table({});
        apply_permissions(read_snapshot({}));
    }
    return 0;
}

int run_udev_attributes(const Arguments& /*arguments*/) {
    Findings findings;
    apply_attributes(findings);
    findings.warnings.clear(); // lboot has given them
    return findings.report();
}

int run_udev_graph(const Arguments& /*arguments*/) {
    refresh_graph();
    return 0;
}

int run_udev_share(const Arguments& /*arguments*/) {
    const Node node = read_node("/sys" + event_property("DEVPATH"));
    // The allocator may have run for this event already.
    if (!is_node_shared(node.subsystem, node.number)) {
        follow_remounts();
        run_pass(mode_for_event());
    }
    return 0;
}

int run_udev_ioperms(const Arguments& /*arguments*/) {
    // Names that change between the snapshot and its use would open the wrong device.
    const Fd lock = lock_table({});
    apply_permissions(read_snapshot({}), event_property("DEVNAME"));
    return 0;
}

CommandRegistration udev_command(const std::string& name, std::string summary,
                                 int (*run)(const Arguments&)) {
    return CommandRegistration({.name = "udev " + name,
                                .summary = std::move(summary),
                                .run = run,
                                .live_only = true,
                                .hidden = true});
}

// In the order of the rules files that run them.
[[maybe_unused]] const std::array udev_commands{
    // 59-iotree-unshare.rules
    udev_command("unshare", "take the nodes that have gone from the containers", run_udev_unshare),
    // 61-iotree.rules
    udev_command("lookup", "print the name of the event's device, if it is known", run_udev_lookup),
    udev_command("allocate", "number the event's device", run_udev_allocate),
    // 62-iotree-conventional.rules
    udev_command("default-tape", "point the default tape names at the first drive",
                 run_udev_default_tape),
    // 63-iotree-attributes.rules
    udev_command("attributes", "give the attributes in force to what has just appeared",
                 run_udev_attributes),
    // 64-iotree-graph.rules
    udev_command("graph", "update the kernel's hardware graph", run_udev_graph),
    // 65-iotree-share.rules
    udev_command("share", "give the event's node to the containers that share its device",
                 run_udev_share),
    // The rules that are generated from /etc/ioperms
    udev_command("ioperms", "apply /etc/ioperms to the event's device", run_udev_ioperms),
};

} // namespace
} // namespace iotree
