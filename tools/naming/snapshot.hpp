// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "base/root.hpp"
#include "discovery/device.hpp"
#include "numbering/table.hpp"

namespace iotree {

// A record with its device. An absent device has no `devices`, a multipath disk has several, and
// a present device that has no name has no `record`.
struct Entry {
    const Record* record = nullptr;
    std::vector<const Device*> devices{};
    std::vector<std::string> aliases{}; // its own, and then those of the place where it is now

    [[nodiscard]] const Device* device() const { return devices.empty() ? nullptr : devices[0]; }
    // Its number's name, and then its aliases; none if it has no record.
    [[nodiscard]] std::vector<std::string> names() const;
    // Whether the link is that of one of its nodes, under any of its names.
    [[nodiscard]] bool has_link(const std::string& link) const;
    // present, absent, retired or unnamed
    [[nodiscard]] std::string_view state() const;

    template <typename Test>
    [[nodiscard]] bool any_node(const Test& test) const {
        return std::ranges::any_of(devices, [&](const Device* device) {
            return std::ranges::any_of(device->nodes, test);
        });
    }
};

// The table and the present devices, joined. Entries point into it, so it moves but is not copied.
class Snapshot {
public:
    // `names` runs beside `devices`, with an empty one for a device that has none.
    Snapshot(Table table, std::vector<Device> devices, const std::vector<std::string>& names);
    Snapshot(Snapshot&&) = default;
    Snapshot& operator=(Snapshot&&) = default;

    [[nodiscard]] const Table& table() const { return table_; }
    [[nodiscard]] const std::vector<Device>& devices() const { return devices_; }
    // By class and instance, then the unnamed.
    [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

    // Takes our name for a device or one of its nodes (disk3, /dev/io/disk3p1), an alias, a kernel
    // name (sdb), any path to a node, a hardware path or a canonical spec. Throws if it is none.
    [[nodiscard]] const Entry& resolve(const std::string& text) const;
    // The same, but throws for a device that has no name.
    [[nodiscard]] const Record& resolve_record(const std::string& text) const;
    // The present device that has this canonical spec, or null.
    [[nodiscard]] const Entry* emulated(std::string_view spec) const;

private:
    Table table_;
    std::vector<Device> devices_;
    std::vector<Entry> entries_;
    std::unordered_map<std::string, size_t> present_by_link_; // spares resolve() a search
    std::unordered_map<std::string_view, size_t> by_spec_;
};

// The machine as it is named now. Takes no lock, writes nothing and needs no privilege.
Snapshot read_snapshot(const Root& root);
// The same, by a table that has been read already.
Snapshot snapshot_with(const Root& root, const Table& table);
// The table alone, from the better copy, on the same terms.
Table read_table(const Root& root);

} // namespace iotree
