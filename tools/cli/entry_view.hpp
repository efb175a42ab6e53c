// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "pass/snapshot.hpp"

// A record and its device as list, show and tree present them.
namespace iotree {

struct EntryView {
    std::string name; // empty if it has none
    std::string class_name;
    std::string state;
    std::string kernel_name; // of the multipath map, if there is one
    std::string driver;
    std::string model;
    std::string identity;
    std::string spec;
    std::vector<std::string> paths;
    std::vector<std::string> links;
    const Node* node = nullptr; // the one that its plain name leads to
    uint64_t size = 0;
};

EntryView view_entry(const Entry& entry);
// Why it has this number, or none.
std::string explain_entry(const Entry& entry);

// {"version": 1, "devices": [...]}, in ASCII whatever the devices call themselves.
std::string entries_as_json(const std::vector<const Entry*>& entries);

} // namespace iotree
