// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace iotree {

inline constexpr uint32_t max_instance = 2'147'483'647;
inline constexpr size_t max_records = 2'000'000;
inline constexpr size_t max_class_name = 64;
inline constexpr size_t max_other_ids = 64;
inline constexpr unsigned newest_table_version = 3;
inline constexpr int no_major = -1;
// The kernel's dynamic allocators leave these alone.
inline constexpr int first_major = 300;
inline constexpr int last_major = 383;

// key=value pairs that numbering carries along unread, such as what only a foreign format has.
// A key is [a-z][a-z0-9._-]* and is none of the table's own; a value is any bytes.
using Extras = std::vector<std::pair<std::string, std::string>>;

// One number of one class, and the device that it belongs to.
struct Record {
    std::string class_name;
    uint32_t instance = 0;
    std::string driver{};
    std::string path{}; // the hardware path where it was last seen
    // The foremost of its identifiers, or else its carrier's: "wwn:…", "serial:…", "usb:…",
    // "mac:…", "emul:…", or empty.
    std::string identity{};
    std::string partition_table{}; // its UUID; "label" in the table's files
    std::string model{};
    std::string why{};                    // how it came by its number, for `show`
    std::vector<std::string> other_ids{}; // every other identifier that it has shown
    std::string volume{}; // the UUID of a filesystem, PV, RAID member or the like on the whole disk
    std::string carrier{};    // the serial of its dock or enclosure, with the LUN
    std::string product{};    // USB or PCI vendor and product, with the interface and port
    bool retired = false;     // forgotten: matches no device, and its number is not handed out
    bool shared = false;      // its identity was seen on another device too
    bool displaced = false;   // another device has been in its place since it was last seen
    bool provisional = false; // made by `reset`: dropped if absent at the next boot
    bool reserved = false;    // known by its path alone: the first unknown device there takes it
    bool blank = false;       // a disk that is known to have no partition table or volume
    // Its device's true number is with a stand-in. Retired as soon as the device is not present.
    bool interim = false;
    Extras extras{};
    std::vector<std::string> aliases{}; // further names that the administrator has chosen

    [[nodiscard]] std::string name() const { return class_name + std::to_string(instance); }
    bool operator==(const Record&) const = default;
};

struct DriverMajors {
    std::string driver;
    int block = no_major;
    int character = no_major;
    Extras extras{};

    bool operator==(const DriverMajors&) const = default;
};

// An alias for whichever device of the class is in one slot or socket.
struct Place {
    std::string alias;
    std::string class_name{};
    std::vector<std::string> paths{}; // several for a multipath bay, or for a USB 3 socket

    bool operator==(const Place&) const = default;
};

struct Table {
    uint64_t generation = 0;
    std::vector<Record> records{};
    std::vector<DriverMajors> majors{};
    Extras extras{};
    // Started after both copies were lost. Until a reset or an import, no disk or tape gets in.
    bool after_loss = false;
    std::vector<Place> places{};

    // These search the whole table.
    [[nodiscard]] Record* find(std::string_view name);
    [[nodiscard]] const Record* find(std::string_view name) const;
    // Equal but for the generation.
    [[nodiscard]] bool same_content(const Table& other) const;
    // The oldest version of the text and JSON formats that holds all of it.
    [[nodiscard]] unsigned format_version() const;
    // By class and instance, as the table is stored.
    void sort();
};

// [a-z][a-z0-9_]* that does not end in a digit, so that a name splits in one way only.
bool is_class_name(std::string_view text);

struct Name {
    std::string class_name;
    uint32_t instance = 0;
};
// "disk3" or "/dev/io/disk3".
std::optional<Name> parse_name(std::string_view text);

// Two records that cannot stand in one table: one name twice, or one device twice.
struct Clash {
    size_t first;
    size_t second;
    std::string cause;
};
std::optional<Clash> find_clash(const std::vector<Record>& records);

// The driver's persistent majors, with each kind that is wanted filled in. One number serves both
// kinds: the lowest of 300 to 383 that no driver holds.
DriverMajors assign_majors(Table& table, const std::string& driver, bool block, bool character);

} // namespace iotree
