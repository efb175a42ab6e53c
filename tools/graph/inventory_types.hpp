// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "graph/vertex.hpp"

namespace iotree {

// A row in its place.
struct InventoryItem {
    const std::string* path;
    const Vertex* vertex;
    InventoryRow row;
    size_t count = 1; // of equal processors
};

// A type of row that hinv knows.
struct InventoryType {
    int class_code;
    int type;
    std::string_view name; // for -t
    int section;           // of the listing
    std::string (*describe)(const InventoryItem& item);
    bool is_detail = false; // listed only with -v, or when asked for
};

// Controllers, each with its drives after it.
inline constexpr int storage_section = 20;

const std::vector<InventoryType>& inventory_types();

} // namespace iotree
