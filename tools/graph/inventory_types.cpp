// SPDX-License-Identifier: GPL-2.0
#include "graph/inventory_types.hpp"

#include <fmt/core.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

using Item = const InventoryItem&;

// The first of these attributes that the vertex has, or else its path.
std::string known_as(Item item, std::initializer_list<const char*> labels) {
    for (const char* label : labels) {
        if (std::string value = item.vertex->get(label); !value.empty()) {
            return value;
        }
    }
    return "/hw" + *item.path;
}

std::string name_of(Item item) {
    return known_as(item, {"name", "kernel_name"});
}

std::string with(Item item, std::string_view before, const char* label) {
    const std::string value = item.vertex->get(label);
    return value.empty() ? value : fmt::format("{}{}", before, value);
}

std::string number_of(int number) {
    return number == INV_NONE ? "?" : std::to_string(number);
}

std::string cache_size(int bytes) {
    constexpr int kilobyte = 1024;
    return bytes % (kilobyte * kilobyte) == 0
               ? fmt::format("{} Mbyte{}", bytes / kilobyte / kilobyte,
                             bytes == kilobyte * kilobyte ? "" : "s")
               : fmt::format("{} Kbytes", bytes / kilobyte);
}

std::string outer_cache(Item item, std::string_view kind) {
    const int level = item.row.controller;
    std::string rank = level == 3 ? "Tertiary" : fmt::format("Level {}", level);
    rank = level == 2 || level == INV_NONE ? "Secondary" : rank;
    return fmt::format("{} {} cache size: {} on Processor {}", rank, kind,
                       cache_size(item.row.state), number_of(item.row.unit));
}

std::string processors(Item item) {
    const int mhz = item.row.controller;
    return fmt::format("{}{}{} Processor{}", item.count,
                       mhz == INV_NONE ? "" : fmt::format(" {} MHZ", mhz),
                       with(item, " ", "machine"), item.count == 1 ? "" : "s");
}

std::string chip(Item item, std::string_view heading, std::string_view kind) {
    return fmt::format("{}: {} {}{}", heading, known_as(item, {"description"}), kind,
                       with(item, " Revision: ", "revision"));
}

// Integral is on the root bus itself: not in a slot behind a bridge, nor on a cable.
std::string_view attachment(Item item) {
    if (item.path->starts_with("/emul/")) {
        return "Emulated ";
    }
    if (item.path->find("/usb/") != std::string::npos) {
        return "USB ";
    }
    return matches_pattern("/pci/*/??.?/??.?/*", *item.path) ? "" : "Integral ";
}

std::string controller_of(Item item) {
    std::string_view kind = item.path->find("/nvme") != std::string::npos ? "NVMe" : "SCSI";
    kind = item.path->find("/mmc") != std::string::npos ? "MMC" : kind;
    return fmt::format("{} controller {}", kind, number_of(item.row.controller));
}

std::string controller(Item item) {
    return fmt::format("{}{}{}", attachment(item), controller_of(item),
                       with(item, ": Version ", "driver"));
}

std::string drive(Item item, std::string_view kind) {
    const InventoryRow& row = item.row;
    if (row.controller == INV_NONE) {
        return fmt::format("{}: {}{}", kind, name_of(item), with(item, ", driver ", "driver"));
    }
    return fmt::format("  {}: {}{} on {}", kind,
                       row.unit == INV_NONE ? name_of(item) : fmt::format("unit {}", row.unit),
                       row.state > 0 ? fmt::format(", lun {}", row.state) : "",
                       controller_of(item));
}

std::string adapter(Item item, std::string_view kind) {
    return fmt::format("{}{}: {}{}", attachment(item), kind, name_of(item),
                       with(item, ", driver ", "driver"));
}

std::string product(Item item) {
    return known_as(item, {"description", "driver", "device_id"});
}

std::string other_device(Item item, std::string_view kind) {
    const int number = item.row.controller;
    const std::string name = with(item, ", ", "name");
    return fmt::format("{}{}: {}{}", kind, number == INV_NONE ? "" : fmt::format(" {}", number),
                       known_as(item, {"description", "driver"}), name);
}

std::string pci_adapter(Item item) {
    return fmt::format("PCI Adapter ID (vendor {:#06x}, device {:#06x}) PCI slot {}{}",
                       item.row.controller, item.row.state, number_of(item.row.unit),
                       with(item, ": ", "description"));
}

std::string usb_device(Item item) {
    return fmt::format("USB device ID (vendor {:#06x}, product {:#06x}){}", item.row.controller,
                       item.row.state, with(item, ": ", "description"));
}

} // namespace

const std::vector<InventoryType>& inventory_types() {
    static const std::vector<InventoryType> types{
        {INV_PROCESSOR, INV_CPUCHIP, "cpu", 1,
         [](Item i) { return chip(i, "CPU", "Processor Chip"); }},
        {INV_PROCESSOR, INV_FPUCHIP, "fpu", 2,
         [](Item i) { return chip(i, "FPU", "Floating Point Coprocessor"); }},
        {INV_PROCESSOR, INV_CPUBOARD, "cpuboard", 3, processors},
        {INV_MEMORY, INV_MAIN_MB, "memory", 4,
         [](Item i) { return fmt::format("Main memory size: {} Mbytes", i.row.state); }},
        {INV_MEMORY, INV_SIDCACHE, "scache", 5,
         [](Item i) { return outer_cache(i, "unified instruction/data"); }},
        {INV_MEMORY, INV_SICACHE, "scache", 5,
         [](Item i) { return outer_cache(i, "instruction"); }},
        {INV_MEMORY, INV_SDCACHE, "scache", 5, [](Item i) { return outer_cache(i, "data"); }},
        {INV_MEMORY, INV_ICACHE, "icache", 6,
         [](Item i) { return "Instruction cache size: " + cache_size(i.row.state); }},
        {INV_MEMORY, INV_DCACHE, "dcache", 7,
         [](Item i) { return "Data cache size: " + cache_size(i.row.state); }},
        {INV_PROM, INV_FIRMWARE, "prom", 8,
         [](Item i) { return "FLASH PROM" + with(i, " version ", "revision"); }},
        {INV_DISK, INV_SCSICONTROL, "controller", storage_section, controller},
        {INV_DISK, INV_SCSIDRIVE, "drive", storage_section,
         [](Item i) { return drive(i, "Disk drive"); }},
        {INV_TAPE, INV_SCSITAPE, "tape", storage_section,
         [](Item i) { return drive(i, "Tape drive"); }},
        {INV_SCSI, INV_CDROM, "cdrom", storage_section, [](Item i) { return drive(i, "CDROM"); }},
        {INV_SCSI, INV_JUKEBOX, "changer", storage_section,
         [](Item i) { return drive(i, "Jukebox"); }},
        {INV_SERIAL, INV_ONBOARD, "serial", 21,
         [](Item i) { return "On-board serial ports: " + name_of(i); }},
        {INV_SERIAL, INV_SERIAL_ADAPTER, "serial", 22,
         [](Item i) { return adapter(i, "serial port"); }},
        {INV_PARALLEL, INV_PARALLEL_PORT, "parallel", 23,
         [](Item i) { return "Parallel port: " + name_of(i); }},
        {INV_GRAPHICS, INV_GRAPHICS_BOARD, "graphics", 24,
         [](Item i) { return "Graphics board: " + product(i); }},
        {INV_NETWORK, INV_NET_ETHER, "ethernet", 25, [](Item i) { return adapter(i, "Ethernet"); }},
        {INV_NETWORK, INV_NET_WIRELESS, "wireless", 26,
         [](Item i) { return adapter(i, "Wireless LAN"); }},
        {INV_NETWORK, INV_NET_OTHER, "network", 27, [](Item i) { return adapter(i, "Network"); }},
        {INV_AUDIO, INV_AUDIO_BOARD, "audio", 28,
         [](Item i) { return "Audio Processor: " + product(i); }},
        {INV_VIDEO, INV_VIDEO_DEVICE, "video", 29,
         [](Item i) { return other_device(i, "Video unit"); }},
        {INV_IOBD, INV_EMULATED_BOARD, "board", 30,
         [](Item i) { return other_device(i, "I/O board"); }},
        {INV_MISC, INV_MISC_OTHER, "other", 31, [](Item i) { return other_device(i, "Device"); }},
        {INV_BUS, INV_BUS_PCI, "pci", 40,
         [](Item i) { return fmt::format("PCI bus {:04x}:{:02x}", i.row.controller, i.row.unit); },
         true},
        {INV_IOBD, INV_PCIADAP, "pci", 41, pci_adapter, true},
        {INV_BUS, INV_BUS_USB, "usb", 42,
         [](Item i) { return fmt::format("USB {} bus", i.row.state); }, true},
        {INV_IOBD, INV_USBDEV, "usb", 43, usb_device, true},
    };
    return types;
}

} // namespace iotree
