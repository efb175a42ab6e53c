// SPDX-License-Identifier: GPL-2.0
#include "classic/ioscan_report.hpp"

#include <algorithm>
#include <unordered_map>

#include <fmt/core.h>
#include <sys/sysmacros.h>

#include "base/columns.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "formats/classic_writer.hpp"

namespace iotree {
namespace {

// The controllers, by hardware path.
using Cards = std::unordered_map<std::string_view, const Record*>;

bool is_interface(const Described& device) {
    return device.class_name == "ctlr" || device.class_name == "lan";
}

std::string software_state(const Described& device) {
    if (device.entry->devices.empty()) {
        return "NO_HW";
    }
    return device.entry->record != nullptr ? "CLAIMED" : "UNCLAIMED";
}

std::string hardware_type(const Described& device) {
    return is_interface(device) ? "INTERFACE" : "DEVICE";
}

std::string description_of(const Described& device) {
    const Entry& entry = *device.entry;
    return entry.device() != nullptr ? entry.device()->model : entry.record->model;
}

// Keeps the columns countable, for awk.
std::string or_dash(const std::string& cell) {
    return cell.empty() ? "-" : cell;
}

const Record* card_above(const Cards& cards, std::string_view path) {
    const auto found = find_above(cards, path);
    return found == cards.end() ? nullptr : found->second;
}

std::string bus_type(std::string_view path) {
    std::string bus(split(bare_path(path), '/')[0]);
    for (const std::string_view part : split(path, '/')) {
        if (part == "target") {
            bus = "scsi";
        } else if (part == "ns") {
            bus = "nvme";
        } else if (part.starts_with("usb")) {
            bus = "usb";
        }
    }
    return is_decimal(bus) ? "" : bus;
}

const Node* first_node(const Described& device, bool block) {
    if (const Device* present = device.entry->device()) {
        for (const Node& node : present->nodes) {
            if (!node.devnode.empty() && node.is_block() == block) {
                return &node;
            }
        }
    }
    return nullptr;
}

std::string compact_line(const Described& device, const Cards& cards) {
    const Node* block = first_node(device, true);
    const Node* character = first_node(device, false);
    const Node* any = block != nullptr ? block : character;
    const auto flag = [](bool value) { return value ? "T" : "F"; };
    const auto major_of = [](const Node* node) {
        return node != nullptr ? std::to_string(major(node->number)) : "-1";
    };
    const Record* card =
        is_interface(device) ? device.entry->record : card_above(cards, device.path);
    const bool below_card = card != nullptr && !is_interface(device);
    const bool emulated = device.path.starts_with("/emul/");
    const Row fields{bus_type(device.path),
                     emulated ? "iotree" : "linux",
                     flag(block != nullptr),
                     flag(character != nullptr),
                     flag(emulated),
                     major_of(block),
                     major_of(character),
                     any != nullptr ? std::to_string(minor(any->number)) : "-1",
                     device.class_name,
                     device.driver,
                     device.path,
                     device.entry->record != nullptr ? device.entry->record->identity : "",
                     std::to_string(device.instance),
                     "root." + (below_card ? card->driver + "." : "") + device.driver,
                     device.driver,
                     software_state(device),
                     hardware_type(device),
                     description_of(device),
                     card != nullptr ? std::to_string(card->instance) : "-1"};
    std::string line;
    for (const std::string& field : fields) {
        // A colon within a field would shift every later one.
        std::string shown = printable(field);
        std::replace(shown.begin(), shown.end(), ':', ' ');
        line += shown + ':';
    }
    line.back() = '\n';
    return line;
}

Row heading_row(ScanLayout layout) {
    if (layout == ScanLayout::brief) {
        return {"H/W Path", "Class", "Description"};
    }
    if (layout == ScanLayout::stale) {
        return {"Class", "I", "H/W Path", "Driver"};
    }
    return {"Class", "I", "H/W Path", "Driver", "S/W State", "H/W Type", "Description"};
}

Row device_row(const Described& device, ScanLayout layout) {
    if (layout == ScanLayout::brief) {
        return {or_dash(device.path), device.class_name, description_of(device)};
    }
    Row row{device.class_name, std::to_string(device.instance), or_dash(device.path),
            or_dash(device.driver)};
    if (layout == ScanLayout::full) {
        row.insert(row.end(),
                   {software_state(device), hardware_type(device), description_of(device)});
    }
    return row;
}

void append_files(std::string& text, const Described& device) {
    constexpr size_t files_a_line = 3;
    const std::vector<std::string> files = special_files(*device.entry);
    for (size_t index = 0; index < files.size(); ++index) {
        text.append(index % files_a_line == 0 ? 27 : 3, ' ').append(printable(files[index]));
        if (index % files_a_line == files_a_line - 1 || index + 1 == files.size()) {
            text += '\n';
        }
    }
}

} // namespace

std::string format_scan(const Snapshot& snapshot, const std::vector<Described>& devices,
                        ScanLayout layout, bool with_files) {
    std::string text;
    Cards cards;
    std::string columns;
    std::vector<std::string_view> lines;
    if (layout == ScanLayout::compact) {
        for (const Record& record : snapshot.table().records) {
            if (record.class_name == "ctlr" && is_placed(record)) {
                cards.emplace(record.path, &record);
            }
        }
    } else {
        std::vector<Row> rows{heading_row(layout)};
        for (const Described& device : devices) {
            rows.push_back(device_row(device, layout));
        }
        columns = format_columns(rows);
        lines = split(columns, '\n');
        text = fmt::format("{}\n{}\n", lines[0], std::string(lines[0].size(), '='));
    }
    for (size_t index = 0; index < devices.size(); ++index) {
        if (layout == ScanLayout::compact) {
            text += compact_line(devices[index], cards);
        } else {
            text.append(lines[index + 1]).append("\n");
        }
        if (with_files) {
            append_files(text, devices[index]);
        }
    }
    return text;
}

} // namespace iotree
