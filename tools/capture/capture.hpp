// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>
#include <vector>

#include "naming/given_names.hpp"

namespace iotree {

struct CapturedItem {
    enum class Kind { folder, file, link };
    Kind kind = Kind::folder;
    std::string content{}; // a file's bytes, or where a link leads, such as /sys/bus/pci
};

// A machine on its way to a folder. It is held in memory, so that what --anonymise removes never
// reaches a disk.
struct Capture {
    // By their paths on the machine. The folders above an item need no entry.
    std::map<std::string, CapturedItem> items;
    GivenNames given_names;
    std::string kernel; // its release
    bool is_anonymised = false;
    std::vector<std::string> warnings; // a sentence for each thing that is left out

    void add_folder(const std::string& path) { items.try_emplace(path); }
    void add_file(const std::string& path, std::string bytes) {
        items[path] = {CapturedItem::Kind::file, std::move(bytes)};
    }
    void add_link(const std::string& path, const std::string& target) {
        items[path] = {CapturedItem::Kind::link, target};
        add_folder(target);
    }
};

} // namespace iotree
