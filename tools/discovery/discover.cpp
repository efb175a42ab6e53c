// SPDX-License-Identifier: GPL-2.0
#include "discovery/discover.hpp"

#include <algorithm>
#include <unordered_map>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/identity.hpp"
#include "discovery/location.hpp"
#include "discovery/nodes.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

constexpr uint64_t sysfs_sector = 512;

uint64_t size_of(const Node& disk) {
    return parse_number(read_attribute(disk.syspath + "/size")).value_or(0) * sysfs_sector;
}

void set_origin(Device& device, const std::string& syspath) {
    device.syspath = syspath;
    device.kernel_name = base_name(syspath);
    device.incarnation = incarnation_of(syspath);
}

std::optional<Device> read_emulated(const std::string& syspath, bool expected) {
    Device device;
    set_origin(device, syspath);
    device.class_name = read_attribute(syspath + "/io_class");
    device.driver = read_attribute(syspath + "/mnemonic");
    device.path = read_attribute(syspath + "/hw_path");
    device.model = read_attribute(syspath + "/description");
    device.spec = read_attribute(syspath + "/spec");
    device.identity = "emul:" + device.spec;
    if (!is_class_name(device.class_name) || device.spec.empty() || device.path.empty() ||
        (!expected && read_attribute(syspath + "/state") != "configured")) {
        return std::nullopt;
    }
    device.nodes = nodes_of_emulated(syspath);
    if (!device.nodes.empty() && device.nodes[0].is_block()) {
        device.size = size_of(device.nodes[0]);
    }
    return device;
}

std::optional<Device> read_real(const DeviceClass& kind, const MatchRule& rule,
                                const std::string& syspath) {
    const uint64_t folder = creation_order(syspath);
    std::string hardware = parent_device(syspath);
    if (hardware.empty() || link_name(hardware, "subsystem") == "iotree") {
        return std::nullopt;
    }
    Node node = read_node(syspath);
    if (!has_its_attributes(node)) {
        return std::nullopt; // its event, which is yet to come, brings it back
    }
    node.suffix = rule.suffix;
    node.is_folder = node.devnode.empty() && node.ifindex == 0 && !node.is_block();
    Device device;
    device.class_name = kind.name;
    if (!kind.has_nodes) {
        hardware = locate_controller(device, node, hardware);
    } else if (node.is_block()) {
        hardware = locate_disk(device, node, hardware);
        device.size = size_of(node);
    } else {
        locate_port(device, node, hardware, rule);
    }
    if (device.path.empty() || node.partition != 0) {
        return std::nullopt;
    }
    device.reads_contents = kind.partitioned && kind.has_nodes && node.is_block();
    identify(device, node, hardware, kind.model_attribute);
    set_origin(device, kind.has_nodes ? syspath : hardware);
    if (!kind.has_nodes && parse_number(base_name(device.path)).value_or(0) > 0) {
        // The card stands for its first controller only.
        device.syspath = syspath;
        device.incarnation = incarnation_of(syspath);
    }
    // What was read of a device that is on its way out may be partial, and must not be recorded.
    if (!has_its_attributes(node) || !is_attached(syspath) ||
        (device.roams && !is_attached(hardware)) || creation_order(syspath) != folder) {
        return std::nullopt;
    }
    if (kind.has_nodes) {
        device.nodes.push_back(std::move(node));
    }
    return device;
}

// An administrator's class that has a sound card keeps ours from the card's nodes too.
bool yields_to_local_class(const Classes& classes, const DeviceClass& kind, const MatchRule& rule,
                           const std::string& syspath) {
    return kind.shipped && std::ranges::any_of(classes.list, [&](const DeviceClass& local) {
               return !local.shipped &&
                      std::ranges::any_of(local.rules, [&](const MatchRule& other) {
                          return other.subsystem == rule.subsystem &&
                                 link_name(directory_of(syspath), "subsystem") == rule.subsystem &&
                                 other.matches(directory_of(syspath));
                      });
           });
}

// Gathers devices, joining the kernel devices that are one: a tape's nodes, a SATA card's ports.
class Gathering {
public:
    void add(Device device, const DeviceClass& kind) {
        const bool is_extra_node = kind.has_nodes && !device.nodes[0].suffix.empty();
        const auto [home, fresh] =
            homes_.emplace(fmt::format("{} {}", kind.name, device.path), devices_.size());
        if (is_extra_node && fresh) {
            homes_.erase(home); // its plain node has yet to appear
        } else if (is_extra_node) {
            devices_[home->second].nodes.push_back(device.nodes[0]);
        } else if (fresh || kind.has_nodes) {
            if (kind.partitioned && kind.has_nodes) {
                const auto parts = nodes_of_disk(device.nodes[0]);
                device.nodes.insert(device.nodes.end(), parts.begin(), parts.end());
                device.under_multipath_map = std::ranges::any_of(parts, &Node::is_map);
            }
            devices_.push_back(std::move(device));
        }
    }

    std::vector<Device> take() { return std::move(devices_); }

private:
    std::vector<Device> devices_;
    std::unordered_map<std::string, size_t> homes_;
};

} // namespace

std::vector<Device> discover_devices(const Classes& classes, const std::set<std::string>& expected,
                                     const std::string& sysfs) {
    Gathering gathering;
    std::set<std::string> taken;
    for (const DeviceClass& kind : classes.list) {
        auto rules = kind.rules;
        std::stable_partition(rules.begin(), rules.end(),
                              [](const MatchRule& rule) { return rule.suffix.empty(); });
        for (const MatchRule& rule : rules) {
            for (const std::string& link : subsystem_links(sysfs, rule.subsystem)) {
                if (!rule.matches(link) || !taken.insert(link).second) {
                    continue;
                }
                const std::string syspath = linked_device(link);
                if (yields_to_local_class(classes, kind, rule, syspath)) {
                    continue;
                }
                if (auto device = read_real(kind, rule, syspath)) {
                    gathering.add(std::move(*device), kind);
                }
            }
        }
    }
    std::vector<Device> devices = gathering.take();
    for (const std::string& link : subsystem_links(sysfs, "iotree")) {
        const std::string syspath = linked_device(link);
        if (auto device = read_emulated(syspath, expected.contains(syspath))) {
            devices.push_back(std::move(*device));
        }
    }
    return devices;
}

std::optional<Device> discover_device(const Classes& classes, const std::string& syspath) {
    if (const std::string disk = disk_below_map(syspath); !disk.empty()) {
        return discover_device(classes, disk);
    }
    if (const std::string emulated = find_ancestor(syspath, "iotree"); !emulated.empty()) {
        return read_emulated(emulated, true);
    }
    const std::string subsystem = link_name(syspath, "subsystem");
    for (const DeviceClass& kind : classes.list) {
        for (const MatchRule& rule : kind.rules) {
            if (rule.subsystem == subsystem && rule.matches(syspath) &&
                !yields_to_local_class(classes, kind, rule, syspath)) {
                return read_real(kind, rule, syspath);
            }
        }
    }
    return std::nullopt;
}

} // namespace iotree
