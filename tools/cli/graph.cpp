// SPDX-License-Identifier: GPL-2.0
// The commands that the graph's unit and libinvent run.
#include "views/graph.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/command.hpp"
#include "graph/hwgfs.hpp"
#include "graph/inventory.hpp"

namespace iotree {
namespace {

// Once /hw is mounted the unit must count as started, or stopping it would not free the module.
int run_mount_graph(const Arguments& /*arguments*/) {
    mount_hw();
    try {
        refresh_graph();
    } catch (const Error& error) {
        log_warning(error.what());
    }
    return 0;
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
