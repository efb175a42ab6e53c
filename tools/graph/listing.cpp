// SPDX-License-Identifier: GPL-2.0
#include "graph/listing.hpp"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "base/strings.hpp"
#include "graph/inventory_types.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

// The section, the controller, whether it is a drive, and the path.
using ListingOrder = std::tuple<int, unsigned, bool, std::string>;

struct Chosen {
    InventoryItem item;
    const InventoryType* type;
};

const InventoryType* type_of(const InventoryRow& row) {
    const auto& types = inventory_types();
    const auto found = std::find_if(types.begin(), types.end(), [&](const InventoryType& type) {
        return type.class_code == row.class_code && type.type == row.type;
    });
    return found == types.end() ? nullptr : &*found;
}

bool is_wanted(const InventoryRow& row, const InventoryType& type, const ListingOptions& options) {
    static const auto classes = inventory_class_names();
    const bool by_name = !options.class_name.empty() || !options.type_name.empty();
    return (options.class_name.empty() ||
            options.class_name == classes.at(static_cast<size_t>(row.class_code - 1))) &&
           (options.type_name.empty() || options.type_name == type.name) &&
           options.controller.value_or(row.controller) == row.controller &&
           options.unit.value_or(row.unit) == row.unit &&
           (!type.is_detail || options.verbose || by_name);
}

bool is_processor(const InventoryRow& row) {
    return row.class_code == INV_PROCESSOR && row.type == INV_CPUBOARD;
}

ListingOrder order_of(const InventoryItem& item, const InventoryType& type) {
    const bool is_controller = type.class_code == INV_DISK && type.type == INV_SCSICONTROL;
    // Drives with no controller come last, as INV_NONE is the largest here.
    return {type.section, type.is_detail ? 0 : static_cast<unsigned>(item.row.controller),
            !is_controller, path_sort_key(*item.path)};
}

void add_details(Listing& listing, const InventoryItem& item, const ListingOptions& options) {
    const auto add = [&](std::string line, std::initializer_list<const char*> labels) {
        for (const char* label : labels) {
            if (const std::string value = item.vertex->get(label); !value.empty()) {
                line += fmt::format("{}{} {}", line.empty() ? "" : ", ", label, value);
            }
        }
        if (!line.empty()) {
            listing.lines.push_back("      " + printable(line));
        }
    };
    if (item.row.class_code == INV_MEMORY || is_processor(item.row)) {
        return;
    }
    if (options.verbose) {
        add("Location: /hw" + *item.path, {"name", "kernel_name"});
    }
    if (options.manufacturing) {
        add("", {"vendor", "description", "revision", "date", "identity"});
    }
}

} // namespace

Listing list_inventory(const Graph& graph, const ListingOptions& options) {
    Listing listing;
    std::multimap<ListingOrder, Chosen> chosen;
    for (const auto& [path, vertex] : graph) {
        for (const InventoryRow& row : vertex.rows) {
            const InventoryType* type = type_of(row);
            if (row.class_code < INV_PROCESSOR || row.class_code > INV_PROM) {
                listing.problems.push_back(
                    fmt::format("unknown device class {} at /hw{}", row.class_code, path));
            } else if (type != nullptr && is_wanted(row, *type, options)) {
                const InventoryItem item{&path, &vertex, row};
                chosen.emplace(order_of(item, *type), Chosen{item, type});
            }
        }
    }
    for (auto next = chosen.begin(); next != chosen.end();) {
        auto [item, type] = (next++)->second;
        for (; next != chosen.end() && is_processor(item.row) && next->second.type == type &&
               next->second.item.row.controller == item.row.controller;
             ++next) {
            ++item.count;
        }
        listing.lines.push_back(printable(type->describe(item)));
        add_details(listing, item, options);
    }
    return listing;
}

// In the order of their codes, from 1.
std::vector<std::string> inventory_class_names() {
    return {"processor", "disk",  "memory", "serial", "parallel", "tape", "graphics", "network",
            "scsi",      "audio", "iobd",   "video",  "bus",      "misc", "prom"};
}

std::vector<std::string> inventory_type_names() {
    std::vector<std::string> names;
    for (const InventoryType& type : inventory_types()) {
        if (std::find(names.begin(), names.end(), type.name) == names.end()) {
            names.emplace_back(type.name);
        }
    }
    return names;
}

} // namespace iotree
