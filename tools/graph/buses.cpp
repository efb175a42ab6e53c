// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/hardware_path.hpp"
#include "discovery/sysfs.hpp"
#include "discovery/udev_events.hpp"
#include "graph/describe.hpp"

namespace iotree {
namespace {

constexpr int pci_display_class = 0x03;
constexpr int pci_audio_subclass = 0x0401;
constexpr int pci_hd_audio_subclass = 0x0403;

int hexadecimal(std::string_view text) {
    const auto value = parse_number(fmt::format("{}{}", text.starts_with("0x") ? "" : "0x", text));
    return value ? static_cast<int>(*value) : INV_NONE;
}

// Calls `take` with the hardware path and the sysfs folder of each device of the bus that has a
// place.
template <typename Take>
void for_each_on_bus(const Root& root, std::string_view bus, const std::string& names,
                     const Take& take) {
    const std::string folder = root.path(fmt::format("/sys/bus/{}/devices/", bus));
    for (const std::string& name : list_directory(folder)) {
        if (!matches_pattern(names, name)) {
            continue;
        }
        const std::string syspath = real_path(folder + name);
        if (const std::string path = hardware_path(syspath); !path.empty()) {
            take(path, syspath);
        }
    }
}

void describe_pci_root(Graph& graph, const std::string& path) {
    const auto parts = split(path, '/');
    if (parts.size() < 3 || parts[1] != "pci") {
        return;
    }
    const auto address = split(parts[2], '-');
    Vertex& root = graph[fmt::format("/pci/{}", parts[2])];
    if (root.rows.empty() && address.size() == 2) {
        root.rows.push_back(
            {INV_BUS, INV_BUS_PCI, hexadecimal(address[0]), hexadecimal(address[1])});
    }
}

void describe_pci_function(Vertex& vertex, const std::string& syspath, bool has_udev) {
    const std::string name = base_name(syspath);
    const std::string vendor = read_attribute(syspath + "/vendor");
    const std::string device = read_attribute(syspath + "/device");
    const std::string kind = read_attribute(syspath + "/class");
    vertex.set("kernel_name", name);
    vertex.set("vendor_id", vendor);
    vertex.set("device_id", device);
    vertex.set("pci_class", kind);
    vertex.set("revision", read_attribute(syspath + "/revision"));
    vertex.set("driver", link_name(syspath, "driver"));
    if (has_udev) {
        vertex.set("vendor", udev_property(syspath, "ID_VENDOR_FROM_DATABASE"));
        vertex.set("description", udev_property(syspath, "ID_MODEL_FROM_DATABASE"));
    }
    const int slot = hexadecimal(name.substr(name.rfind(':') + 1, 2));
    vertex.rows.push_back({INV_IOBD, INV_PCIADAP, hexadecimal(vendor), slot, hexadecimal(device)});
    const int subclass = hexadecimal(kind) >> 8;
    if (subclass >> 8 == pci_display_class) {
        vertex.rows.push_back(
            {INV_GRAPHICS, INV_GRAPHICS_BOARD, INV_NONE, INV_NONE, hexadecimal(device)});
    } else if (subclass == pci_audio_subclass || subclass == pci_hd_audio_subclass) {
        vertex.rows.push_back(
            {INV_AUDIO, INV_AUDIO_BOARD, INV_NONE, INV_NONE, hexadecimal(device)});
    }
}

// From the uevent, since a USB device's own attributes wait while it is being reset.
void describe_usb_device(Vertex& vertex, const std::string& path, const std::string& syspath,
                         bool has_udev) {
    const std::string name = base_name(syspath);
    vertex.set("kernel_name", name);
    if (name.starts_with("usb")) {
        vertex.rows.push_back(
            {INV_BUS, INV_BUS_USB, INV_NONE, INV_NONE, hexadecimal(base_name(path))});
        return;
    }
    const std::string product = read_uevent(syspath)["PRODUCT"];
    const auto ids = split(product, '/');
    if (ids.size() != 3) {
        return;
    }
    vertex.set("vendor_id", fmt::format("0x{:0>4}", ids[0]));
    vertex.set("device_id", fmt::format("0x{:0>4}", ids[1]));
    vertex.set("revision", fmt::format("0x{:0>4}", ids[2]));
    if (has_udev) {
        vertex.set("vendor", udev_property(syspath, "ID_VENDOR"));
        vertex.set("description", udev_property(syspath, "ID_MODEL"));
    }
    vertex.rows.push_back(
        {INV_IOBD, INV_USBDEV, hexadecimal(ids[0]), INV_NONE, hexadecimal(ids[1])});
}

} // namespace

void describe_buses(Graph& graph, const Root& root) {
    using Text = const std::string&;
    for_each_on_bus(root, "pci", "*", [&](Text path, Text syspath) {
        describe_pci_root(graph, path);
        describe_pci_function(graph[path], syspath, root.is_live());
    });
    for_each_on_bus(root, "usb", "!(*:*)", [&](Text path, Text syspath) {
        describe_usb_device(graph[path], path, syspath, root.is_live());
    });
    for_each_on_bus(root, "parport", "parport+([0-9])", [&](Text path, Text syspath) {
        const std::string name = base_name(syspath);
        const auto unit = parse_number(name.substr(name.find_first_of("0123456789")));
        graph[path].set("kernel_name", name);
        graph[path].rows.push_back(
            {INV_PARALLEL, INV_PARALLEL_PORT, INV_NONE, static_cast<int>(unit.value_or(0))});
    });
}

} // namespace iotree
