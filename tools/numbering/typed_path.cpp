// SPDX-License-Identifier: GPL-2.0
#include "numbering/typed_path.hpp"

#include <algorithm>
#include <map>

#include "base/paths.hpp"
#include "base/strings.hpp"

namespace iotree {

std::string_view path_from_hw(std::string_view typed) {
    constexpr std::string_view mount = "/hw";
    if (!typed.starts_with("/hw/")) {
        return typed;
    }
    while (typed.starts_with("/hw/")) {
        typed.remove_prefix(mount.size());
    }
    if (lies_within(typed, "/module") || lies_within(typed, "/node")) {
        return typed; // a real IRIX machine's, which is kept whole
    }
    typed = typed.substr(0, std::max<size_t>(typed.find_last_not_of('/') + 1, 1));
    const size_t leaves =
        std::min({typed.find("/disk", 1), typed.find("/tape", 1), typed.find("/char", 1)});
    const bool has_leaves =
        leaves != std::string_view::npos &&
        matches_pattern("/@(disk?(/@(volume|partition|multipath)*)|tape?(/*char)|char)",
                        std::string(typed.substr(leaves)));
    return has_leaves ? typed.substr(0, leaves) : typed;
}

void repair_paths(Table& table, std::vector<size_t> repaired) {
    for (Place& place : table.places) {
        for (std::string& path : place.paths) {
            path = std::string(path_from_hw(path));
        }
    }
    std::vector<Record>& records = table.records;
    for (size_t index = 0; index < records.size(); ++index) {
        std::string& path = records[index].path;
        if (const std::string_view plain = path_from_hw(path); plain.size() != path.size()) {
            path = std::string(plain);
            repaired.push_back(index);
        }
    }
    std::map<std::pair<std::string_view, std::string_view>, size_t> occupants;
    const auto has_place = [](const Record& record) {
        return !record.retired && !record.displaced && !record.path.empty();
    };
    for (size_t index = 0; index < records.size() && !repaired.empty(); ++index) {
        const Record& record = records[index];
        occupants[{record.class_name, record.path}] += has_place(record) ? 1 : 0;
    }
    for (const size_t index : repaired) {
        Record& record = records[index];
        size_t& count = occupants[{record.class_name, record.path}];
        if (has_place(record) && count > 1) {
            record.displaced = true;
            --count;
        }
    }
}

} // namespace iotree
