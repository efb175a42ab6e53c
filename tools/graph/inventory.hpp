// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "graph/vertex.hpp"

namespace iotree {

// A row that a driver added to the kernel's inventory.
struct DriverRow {
    InventoryRow row;
    std::string path{};
    uint64_t vertex = 0;    // not used again while the module is loaded
    bool on_device = false; // its vertex is an emulated device's own
};

std::vector<DriverRow> parse_driver_rows(std::string_view table);
// None without the module.
std::vector<DriverRow> read_driver_rows();

// The machine as it is now, with the drivers' rows among the tools' own.
Graph read_inventory();

} // namespace iotree
