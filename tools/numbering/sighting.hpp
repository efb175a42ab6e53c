// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "numbering/table.hpp"

namespace iotree {

// Finds a record whatever its number is, so that it still does after a renumbering or an edit.
struct RecordKey {
    std::string path;
    std::string identity;
    std::string partition_table;
    std::string rest{}; // the volume and the product

    bool operator==(const RecordKey&) const = default;
};

inline RecordKey key_of(const Record& record) {
    return {record.path, record.identity, record.partition_table, record.volume + record.product};
}

// What is written on a disk, as udev has read it.
struct Contents {
    std::string partition_table{}; // its UUID
    std::string volume{}; // that of a filesystem, PV, RAID member or the like on the whole disk

    [[nodiscard]] bool is_blank() const { return partition_table.empty() && volume.empty(); }
    bool operator==(const Contents&) const = default;
};

// What numbering needs to know of a device that is present. Record explains the shared members.
struct Sighting {
    std::string class_name;
    std::string driver{};
    std::string path{};
    std::vector<std::string> other_paths{}; // NVMe that the kernel itself multipaths
    // Where an earlier release or another kernel would have said that it is, if not at `path`.
    std::vector<std::string> former_paths{};
    std::string identity{};
    std::vector<std::string> other_ids{};
    // What a USB bridge says of its drive. Many invent these, so they are never recorded or held
    // against a record; they only recognise a drive that has shown them on another transport.
    std::vector<std::string> relayed_ids{};
    // Blank for what is not a disk; nothing if it cannot be known now, as with no medium.
    std::optional<Contents> contents{Contents()};
    std::string carrier{};
    std::string product{};
    std::string model{};
    uint64_t size = 0;
    bool reads_contents = false; // it is a real disk, so what udev reads from it is evidence
    bool multipath_transport = false;
    bool under_multipath_map = false;
    bool is_auxiliary = false;       // it serves another device, so it is numbered after the rest
    bool awaits_probe = false;       // udev has yet to read its contents
    std::optional<RecordKey> held{}; // the record that it has answered to since it appeared
};

} // namespace iotree
