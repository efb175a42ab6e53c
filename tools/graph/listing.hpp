// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "graph/vertex.hpp"

// The inventory in words, as hinv prints it.
namespace iotree {

struct ListingOptions {
    std::string class_name{}; // empty for any, as is the type
    std::string type_name{};
    std::optional<int> controller{};
    std::optional<int> unit{};
    bool verbose = false;
    bool manufacturing = false;
};

struct Listing {
    std::vector<std::string> lines;    // printable
    std::vector<std::string> problems; // rows of classes that nobody defined
};

Listing list_inventory(const Graph& graph, const ListingOptions& options);

std::vector<std::string> inventory_class_names();
std::vector<std::string> inventory_type_names();

} // namespace iotree
