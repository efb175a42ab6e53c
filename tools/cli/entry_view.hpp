// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "discovery/slots.hpp"
#include "naming/snapshot.hpp"
#include "numbering/roster.hpp"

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
    std::vector<std::string> aliases;
    std::vector<std::string> paths;
    std::vector<std::string> links; // under its number, and then under each alias
    const Node* node = nullptr;     // the one that its plain name leads to
    uint64_t size = 0;
    Basis decided_by = Basis::none;
};

EntryView view_entry(const Entry& entry);

// One piece of what is known of a device.
struct Clue {
    Basis kind;
    std::string value;
    std::string_view what;   // such as "Partition table"
    std::string_view remark; // why it counts for less than its kind would; seldom any
};

// Says where the entries of one machine are, and why they have their names.
class Explainer {
public:
    Explainer(const Root& root, const Snapshot& snapshot);

    // The strongest evidence that would find it again; none if it has no record.
    [[nodiscard]] Basis known_by(const Entry& entry) const;
    // Strongest first: its record's, or what an unnamed device shows.
    [[nodiscard]] std::vector<Clue> clues(const Entry& entry) const;
    // Why it has this number, or none.
    [[nodiscard]] std::string why(const Entry& entry) const;
    // With an empty name if it is absent, or the kernel knows of none.
    [[nodiscard]] Slot slot(const Entry& entry) const;

private:
    [[nodiscard]] size_t index_of(const Entry& entry) const;

    Root root_;
    const Table* table_;
    MatchOptions options_;
    std::vector<Assessment> assessments_; // beside the records
    SlotFinder slots_;
};

// {"version": 1, "devices": [...]}, in ASCII whatever the devices call themselves.
std::string entries_as_json(const std::vector<const Entry*>& entries, const Explainer& explainer);
// One of those devices.
std::string entry_as_json_line(const Entry& entry, const Explainer& explainer);
// Such a line with "version" and "event" in front. A device that is removed becomes "absent".
std::string event_as_json(const std::string& event, const std::string& entry_line);

} // namespace iotree
