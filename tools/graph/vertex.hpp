// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include <iotree/inventory.h>
#include <sys/types.h>

namespace iotree {

// A row of the inventory, in the codes of <iotree/inventory.h>.
struct InventoryRow {
    int class_code = 0;
    int type = 0;
    int controller = INV_NONE;
    int unit = INV_NONE;
    int state = INV_NONE;

    bool operator==(const InventoryRow&) const = default;
};

struct Leaf {
    std::string path; // from its vertex
    bool block = false;
    dev_t number = 0;
    uint64_t incarnation = 0; // tells it from the next device to have that number
    bool built = false;       // by a driver
};

// An additional edge into a vertex, or into something below it.
struct Shortcut {
    std::string path;     // from the root
    std::string target{}; // from the vertex
};

// What the tools know of one place in the machine.
struct Vertex {
    bool built = false; // a driver makes it, and the tools only add to it
    int controller = INV_NONE;
    std::map<std::string, std::string> attributes{};
    std::vector<Leaf> leaves{};
    std::vector<Shortcut> shortcuts{};
    std::vector<InventoryRow> rows{};

    // An empty value sets nothing.
    void set(const std::string& label, const std::string& value) {
        if (!value.empty()) {
            attributes[label] = value;
        }
    }
    [[nodiscard]] std::string get(const std::string& label) const {
        const auto found = attributes.find(label);
        return found == attributes.end() ? std::string() : found->second;
    }
};

// By path, without "/hw"; the root's is empty.
using Graph = std::map<std::string, Vertex, std::less<>>;

} // namespace iotree
