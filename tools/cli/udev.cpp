// SPDX-License-Identifier: GPL-2.0
// The commands that 61-iotree.rules runs. udev passes the event in the environment.
#include <cstdlib>

#include "base/error.hpp"
#include "base/mounts.hpp"
#include "cli/command.hpp"
#include "discovery/contents.hpp"
#include "udev/hotplug.hpp"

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

const CommandRegistration udev_lookup_command({
    .name = "udev lookup",
    .summary = "print the name of the event's device, if it is known",
    .run = run_udev_lookup,
    .live_only = true,
    .hidden = true,
});

const CommandRegistration udev_allocate_command({
    .name = "udev allocate",
    .summary = "number the event's device",
    .run = run_udev_allocate,
    .live_only = true,
    .hidden = true,
});

} // namespace
} // namespace iotree
