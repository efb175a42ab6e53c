// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

// What the commands of HP-UX say of a device, whether or not it is present or has a number.
struct Described {
    const Entry* entry;
    std::string class_name;
    std::string driver;
    std::string path;
    int64_t instance; // -1 if it has none
};

// -C, -d, -H and -I, and then `others`.
std::vector<Option> selection_options(const std::vector<Option>& others);
bool has_selection(const Arguments& arguments);
// Throws UsageError for options that do not go together.
void check_selection(const Arguments& arguments);
// The devices that those options choose, by hardware path. Retired numbers are no devices.
std::vector<Described> select_devices(const Snapshot& snapshot, const Arguments& arguments);

// Without /hw and the slashes at either end, which the administrator may type or not.
std::string_view bare_path(std::string_view path);
// The class itself, or ours for the HP-UX names ext_bus, tty and autoch.
bool class_matches(std::string_view typed, std::string_view class_name);

// The links in /dev/io of a present device.
std::vector<std::string> special_files(const Entry& entry);

} // namespace iotree
