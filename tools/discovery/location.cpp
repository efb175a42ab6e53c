// SPDX-License-Identifier: GPL-2.0
#include "discovery/location.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/hardware_path.hpp"
#include "discovery/sysfs.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

// Which of its hardware's ports a node is: as the driver says, or else in the order they were made.
std::string port_of(const Node& node, const std::string& hardware, const MatchRule& rule) {
    if (node.subsystem == "net") {
        for (const char* attribute : {"/phys_port_name", "/dev_port"}) {
            if (const auto port = read_attribute(node.syspath + attribute);
                !port.empty() && port != "0") {
                return path_part(port);
            }
        }
    }
    const std::string bus = link_name(hardware, "subsystem");
    if (bus == "usb-serial") {
        return path_part(read_attribute(hardware + "/port_number"));
    }
    if (bus == "serial-base") {
        return hardware.substr(hardware.rfind('.') + 1);
    }
    const std::string folder = directory_of(node.syspath);
    const uint64_t order = creation_order(node.syspath);
    const auto siblings = list_directory(folder);
    return std::to_string(std::count_if(siblings.begin(), siblings.end(), [&](const auto& name) {
        const std::string sibling = fmt::format("{}/{}", folder, name);
        return link_name(sibling, "subsystem") == node.subsystem &&
               creation_order(sibling) < order && rule.matches(sibling);
    }));
}

// The controllers through which a namespace that the kernel multipaths is reached, in path order.
std::vector<std::string> controllers_of(const std::string& subsystem) {
    std::vector<std::string> controllers;
    for (const std::string& name : list_directory(subsystem)) {
        if (matches_pattern("nvme+([0-9])", name)) {
            controllers.push_back(real_path(fmt::format("{}/{}", subsystem, name)));
        }
    }
    std::sort(controllers.begin(), controllers.end(), [](const auto& a, const auto& b) {
        return path_sort_key(hardware_path(a)) < path_sort_key(hardware_path(b));
    });
    return controllers;
}

} // namespace

std::string locate_disk(Device& device, const Node& node, const std::string& parent) {
    const std::string bus = link_name(parent, "subsystem");
    device.roams = bus == "nvme-subsystem";
    std::string hardware;
    for (const std::string& way : device.roams ? controllers_of(parent) : std::vector{parent}) {
        std::string path = hardware_path(way);
        if (path.empty() || (device.roams && !is_attached(way))) {
            continue;
        }
        if (hardware.empty()) {
            hardware = way;
        }
        if (bus.starts_with("nvme")) {
            path += "/ns/" + path_part(read_attribute(node.syspath + "/nsid"));
        } else if (bus == "virtio") {
            path += "/virtio";
        }
        (device.path.empty() ? device.path : device.other_paths.emplace_back()) = std::move(path);
    }
    return hardware;
}

void locate_port(Device& device, const Node& node, const std::string& parent,
                 const MatchRule& rule) {
    device.path = hardware_path(parent);
    if (device.path.empty() || link_name(parent, "subsystem") == "scsi") {
        return;
    }
    // Firmware lists the built-in UARTs in any order; the I/O port is what stays.
    if (node.subsystem == "tty" && !device.path.starts_with("/pci/") &&
        read_attribute(node.syspath + "/io_type") == "0") {
        device.path = "/isa/" + path_part(lower_case(read_attribute(node.syspath + "/port")));
        return;
    }
    device.port = port_of(node, parent, rule);
    device.path += fmt::format("/{}/{}", device.class_name, device.port);
}

std::string locate_controller(Device& device, const Node& node, const std::string& parent) {
    const bool is_scsi_host = node.subsystem == "scsi_host";
    std::string card = is_scsi_host ? parent_device(parent) : parent;
    if (matches_pattern("@(ata|virtio)+([0-9])", base_name(card))) {
        card = parent_device(card);
    }
    // Software initiators hang on nothing.
    if (!link_name(card, "driver").empty()) {
        device.path = hardware_path(is_scsi_host ? parent : node.syspath);
    }
    return card;
}

} // namespace iotree
