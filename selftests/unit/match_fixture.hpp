// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <gtest/gtest.h>

#include "base/strings.hpp"
#include "numbering/match.hpp"

namespace iotree {

inline Sighting disk_at(std::string path, std::string identity = "",
                        std::string partition_table = "") {
    return {.class_name = "disk",
            .path = std::move(path),
            .identity = std::move(identity),
            .contents = Contents{std::move(partition_table)},
            .reads_contents = true};
}

inline Sighting of_class(std::string class_name, Sighting seen) {
    seen.class_name = std::move(class_name);
    seen.reads_contents = false;
    return seen;
}

inline Sighting unread(Sighting seen) {
    seen.contents.reset();
    seen.awaits_probe = true;
    return seen;
}

// As the shipped classes have it.
inline MatchOptions usual_options() {
    MatchOptions options{.policies = {{"disk", {Inheritance::if_same_contents, true}},
                                      {"tape", {Inheritance::never, true}},
                                      {"lan", {Inheritance::always}},
                                      {"cdrom", {Inheritance::if_anonymous}},
                                      {"serial", {Inheritance::if_same_product}}}};
    options.ignored.add("serial:QM+([0-9])");
    return options;
}

class Match : public testing::Test {
protected:
    // The names of the devices, in their order; "-" for none.
    std::string pass(const std::vector<Sighting>& devices) {
        std::vector<const Sighting*> sightings;
        sightings.reserve(devices.size());
        for (const Sighting& device : devices) {
            sightings.push_back(&device);
        }
        last = match_devices(table, sightings, options);
        std::vector<std::string> names;
        for (const size_t index : last.records) {
            names.push_back(index == no_record ? "-" : table.records[index].name());
        }
        EXPECT_FALSE(find_clash(table.records));
        return join(names, " ");
    }

    // The device, as it is seen while it has the name.
    [[nodiscard]] Sighting holding(std::string_view name, Sighting seen) const {
        seen.held = key_of(*table.find(name));
        return seen;
    }

    Table table;
    MatchOptions options = usual_options();
    Matching last{};
};

} // namespace iotree
