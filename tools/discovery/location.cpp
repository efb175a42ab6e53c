// SPDX-License-Identifier: GPL-2.0
#include "discovery/location.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <linux/ethtool.h>
#include <net/if_arp.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/ethtool.hpp"
#include "discovery/hardware_path.hpp"
#include "discovery/sysfs.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

using Spellings = std::vector<std::string>; // the one in use first

void add_former_path(Device& device, const std::string& path) {
    auto& known = device.former_paths;
    if (path != device.path && std::find(known.begin(), known.end(), path) == known.end()) {
        known.push_back(path);
    }
}

// The first call gives the device its path. All else that is passed is a former path.
void add_paths(Device& device, const Spellings& hardware, const std::string& ending = "") {
    if (device.path.empty()) {
        device.path = hardware.front() + ending;
    }
    for (const std::string& path : hardware) {
        add_former_path(device, path + ending);
    }
}

// The nodes of its class that its hardware made before this one.
std::vector<std::string> elder_siblings(const Node& node, const MatchRule& rule) {
    const std::string folder = directory_of(node.syspath);
    const uint64_t order = creation_order(node.syspath);
    std::vector<std::string> elders;
    for (const std::string& name : list_directory(folder)) {
        std::string sibling = fmt::format("{}/{}", folder, name);
        if (creation_order(sibling) < order && link_name(sibling, "subsystem") == node.subsystem &&
            rule.matches(sibling)) {
            elders.push_back(std::move(sibling));
        }
    }
    return elders;
}

uint64_t dev_port_of(const std::string& interface) {
    return parse_number(read_attribute(interface + "/dev_port")).value_or(0);
}

Spellings interface_numbers(const Node& node, const MatchRule& rule) {
    if (const uint64_t port = dev_port_of(node.syspath); port != 0) {
        return {std::to_string(port)};
    }
    // 0 is the first port, and also every port of a driver that does not number them.
    const auto elders = elder_siblings(node, rule);
    const auto rank = std::count_if(elders.begin(), elders.end(),
                                    [](const auto& elder) { return dev_port_of(elder) == 0; });
    return {std::to_string(rank), std::to_string(elders.size())};
}

// A read of this attribute spins for as long as the kernel's network lock is taken, and starves a
// holder of low priority. An ethtool request sleeps until the lock is free.
std::string physical_port_name(const std::string& interface) {
    if (!is_captured(interface)) {
        ethtool_value link{.cmd = ETHTOOL_GLINK, .data = 0};
        ask_ethtool("lo", &link);
    }
    return read_attribute(interface + "/phys_port_name");
}

Spellings interface_ports(const Node& node, const MatchRule& rule) {
    const auto attribute = [&](const char* name) {
        return read_attribute(fmt::format("{}/{}", node.syspath, name));
    };
    const std::string name = physical_port_name(node.syspath);
    const bool is_named = !name.empty() && name != "0";
    if (is_named && !matches_pattern("p+([0-9])", name)) {
        return {path_part(name)}; // a representor or part of a split port, which always had a name
    }
    Spellings ports = interface_numbers(node, rule);
    const auto type = parse_number(attribute("type"));
    if (is_named) {
        // A driver gains these names in some kernel. Those for CAN had all set dev_port before.
        ports.insert(type == ARPHRD_CAN ? ports.end() : ports.begin(), name);
    } else if (type == ARPHRD_INFINIBAND && attribute("iflink") != attribute("ifindex")) {
        // A partition's interface, which has the dev_port of the interface that it is made on.
        ports.insert(ports.begin(),
                     fmt::format("{}-{}", dev_port_of(node.syspath), path_part(attribute("pkey"))));
    }
    return ports;
}

// Which of its hardware's ports a node is: as the driver says, or else in the order they were made.
Spellings ports_of(const Node& node, const std::string& hardware, const MatchRule& rule) {
    if (node.subsystem == "net") {
        return interface_ports(node, rule);
    }
    const std::string bus = link_name(hardware, "subsystem");
    if (bus == "usb-serial") {
        return {path_part(read_attribute(hardware + "/port_number"))};
    }
    if (bus == "serial-base") {
        return {hardware.substr(hardware.rfind('.') + 1)};
    }
    return {std::to_string(elder_siblings(node, rule).size())};
}

// Firmware lists the built-in UARTs in any order; the I/O port is what stays.
void locate_uart(Device& device, const Node& node, const std::string& parent) {
    if (read_attribute(node.syspath + "/io_type") != "0") {
        // Older kernels give a chip on SPI or I2C the number of its line as an I/O port.
        if (!find_ancestor(parent, "spi").empty() || !find_ancestor(parent, "i2c").empty()) {
            add_former_path(device, "/isa/0x" + device.port);
        }
        return;
    }
    constexpr uint64_t lowest_isa_port = 0x20; // the DMA controller has those below
    const std::string port = lower_case(read_attribute(node.syspath + "/port"));
    const std::string path = "/isa/" + path_part(port);
    // The kernel allots the I/O ports of a PCI card.
    if (parse_number(port) < lowest_isa_port || device.path.find("/pci/") != std::string::npos) {
        add_former_path(device, path);
        return;
    }
    device.path = path;
    device.port.clear();
    device.former_paths.clear();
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
    std::string ending;
    if (bus.starts_with("nvme")) {
        ending = "/ns/" + path_part(read_attribute(node.syspath + "/nsid"));
    } else if (bus == "virtio") {
        ending = "/virtio";
    }
    std::string hardware;
    for (const std::string& way : device.roams ? controllers_of(parent) : std::vector{parent}) {
        const Spellings paths = hardware_path_spellings(way);
        if (paths.front().empty() || (device.roams && !is_attached(way))) {
            continue;
        }
        if (hardware.empty()) {
            hardware = way;
            add_paths(device, paths, ending);
        } else {
            device.other_paths.push_back(paths.front() + ending);
        }
    }
    return hardware;
}

void locate_port(Device& device, const Node& node, const std::string& parent,
                 const MatchRule& rule) {
    const Spellings hardware = hardware_path_spellings(parent);
    if (hardware.front().empty() || link_name(parent, "subsystem") == "scsi") {
        add_paths(device, hardware);
        return;
    }
    const Spellings ports = ports_of(node, parent, rule);
    device.port = ports.front();
    for (const std::string& port : ports) {
        add_paths(device, hardware, fmt::format("/{}/{}", device.class_name, port));
    }
    if (node.subsystem == "tty" && !device.path.starts_with("/pci/")) {
        locate_uart(device, node, parent);
    }
}

std::string locate_controller(Device& device, const Node& node, const std::string& parent) {
    const bool is_scsi_host = node.subsystem == "scsi_host";
    std::string card = is_scsi_host ? parent_device(parent) : parent;
    if (matches_pattern("@(ata|virtio)+([0-9])", base_name(card))) {
        card = parent_device(card);
    }
    // Software initiators hang on nothing.
    if (!link_name(card, "driver").empty()) {
        add_paths(device, hardware_path_spellings(is_scsi_host ? parent : node.syspath));
    }
    return card;
}

} // namespace iotree
