// SPDX-License-Identifier: GPL-2.0
// The commands that the graph's unit, its udev rules and libinvent run.
#include "views/graph.hpp"
#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/mounts.hpp"
#include "base/run_paths.hpp"
#include "cli/command.hpp"
#include "graph/hwgfs.hpp"
#include "graph/inventory.hpp"
#include "kernel/control.hpp"
#include "naming/pass.hpp"
#include "store/lock.hpp"

namespace iotree {
namespace {

int run_udev_graph(const Arguments& /*arguments*/) {
    if (!module_is_loaded()) {
        return 0;
    }
    follow_remounts();
    // The boot pass numbers unknown devices, and a failed pass must not leave stale leaves.
    try {
        if (!path_exists(run_path::booting_flag)) {
            run_pass(Mode::hotplug);
            return 0;
        }
    } catch (const Error& error) {
        log_warning(error.what());
    }
    const Fd lock = lock_table(Root());
    update_graph(read_snapshot(Root()), Occasion::hotplug);
    return 0;
}

// Once /hw is mounted the unit must count as started, or stopping it would not free the module.
int run_mount_graph(const Arguments& arguments) {
    mount_hw();
    try {
        return run_udev_graph(arguments);
    } catch (const Error& error) {
        log_warning(error.what());
        return 0;
    }
}

int run_inventory_rows(const Arguments& /*arguments*/) {
    const Graph graph = read_inventory();
    for (const auto& [path, vertex] : graph) {
        for (const InventoryRow& row : vertex.rows) {
            fmt::print("{} {} {} {} {}\n", row.class_code, row.type, row.controller, row.unit,
                       row.state);
        }
    }
    // A library cannot count on getting the exit status.
    fmt::print("end\n");
    return 0;
}

const CommandRegistration udev_graph_command({
    .name = "udev graph",
    .summary = "bring the kernel's hardware graph into step",
    .run = run_udev_graph,
    .live_only = true,
    .hidden = true,
});

const CommandRegistration mount_graph_command({
    .name = "mount-graph",
    .summary = "mount the hardware graph on /hw, and fill it in",
    .run = run_mount_graph,
    .live_only = true,
    .hidden = true,
});

const CommandRegistration inventory_rows_command({
    .name = "inventory-rows",
    .summary = "print the inventory for libinvent",
    .run = run_inventory_rows,
    .live_only = true,
    .hidden = true,
});

} // namespace
} // namespace iotree
