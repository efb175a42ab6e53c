// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace iotree {

// Finds a record whatever its number is, so that it still does after a renumbering or an edit.
struct RecordKey {
    std::string path;
    std::string identity;
    std::string label;

    bool operator==(const RecordKey&) const = default;
};

// What numbering needs to know of a device that is present.
struct Sighting {
    std::string class_name;
    std::string driver{};
    std::string path{};
    std::vector<std::string> other_paths{}; // NVMe that the kernel itself multipaths
    // Where an earlier release or another kernel would have said that it is, if not at `path`.
    std::vector<std::string> former_paths{};
    std::string identity{};
    // The partition-table UUID: empty if there is none or it is not kept, and nothing if it cannot
    // be known now, as with no medium.
    std::optional<std::string> label{std::string()};
    std::string model{};
    uint64_t size = 0;
    bool multipath_transport = false;
    bool awaits_probe = false;       // udev has yet to read its label
    std::optional<RecordKey> held{}; // the record that it has answered to since it appeared
};

} // namespace iotree
