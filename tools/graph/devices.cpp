// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <climits>
#include <unordered_map>

#include <fmt/core.h>
#include <net/if_arp.h>
#include <sys/stat.h>

#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "graph/conventional.hpp"
#include "graph/describe.hpp"
#include "graph/directives.hpp"

namespace iotree {
namespace {

// The number that follows one of the words in a hardware path.
int address_part(std::string_view path, std::initializer_list<std::string_view> words) {
    const auto parts = split(path, '/');
    for (size_t index = parts.size(); index-- > 1;) {
        if (std::find(words.begin(), words.end(), parts[index - 1]) != words.end()) {
            const auto number = parse_number(parts[index]);
            return number && *number <= INT_MAX ? static_cast<int>(*number) : INV_NONE;
        }
    }
    return INV_NONE;
}

// kmod/hwgraph/device.c lays emulated devices out in the same way.
std::string leaf_path(const Device& device, const Node& node) {
    const std::string disk = node.is_map ? "disk/multipath" : "disk";
    if (node.is_block()) {
        return node.partition == 0 ? disk + "/volume/block"
                                   : fmt::format("{}/partition/{}/block", disk, node.partition);
    }
    const std::string variant = node.prefix + node.suffix;
    if (variant == "r" && node.suffix.empty()) {
        return "disk/volume/char";
    }
    return fmt::format("{}{}{}char", device.class_name == "tape" ? "tape/" : "", variant,
                       variant.empty() ? "" : "/");
}

// As in /dev/dsk and /dev/rmt.
std::string conventional_leaf(const ConventionalName& name, const Device& device,
                              const Node& node) {
    if (device.class_name == "tape") {
        const auto letters = [&](char variant, const char* text) {
            return node.suffix.find(variant) != std::string::npos ? text : "";
        };
        return name.tape + letters('n', "nr") + letters('b', "s") + letters('v', "v") + name.tail;
    }
    const std::string part = node.partition == 0 ? "vol" : fmt::format("s{}", node.partition);
    return name.disk + part + name.tail;
}

int network_type(const Device& device, int& state) {
    if (path_exists(device.syspath + "/phy80211")) {
        return INV_NET_WIRELESS;
    }
    const auto type = parse_number(read_attribute(device.syspath + "/type")).value_or(ARPHRD_ETHER);
    state = type == ARPHRD_ETHER ? INV_NONE : static_cast<int>(type);
    return type == ARPHRD_ETHER ? INV_NET_ETHER : INV_NET_OTHER;
}

class DeviceDescriber {
public:
    DeviceDescriber(Graph& graph, const Snapshot& snapshot, dev_t root_device)
        : graph_(&graph), conventional_(snapshot.table()), root_device_(root_device) {
        for (const Entry& entry : snapshot.entries()) {
            if (entry.record != nullptr && entry.record->class_name == "ctlr") {
                for (const Device* device : entry.devices) {
                    controllers_[device->path] = static_cast<int>(entry.record->instance);
                }
            }
        }
    }

    // Each path of a multipath disk has its vertex; the shortcuts and the row go to the first.
    void describe(const Entry& entry) {
        for (const Device* device : entry.devices) {
            const bool is_first = device == entry.device();
            describe_at(device->path, *device, entry.record, is_first);
            for (const std::string& path : device->other_paths) {
                describe_at(path, *device, entry.record, false);
            }
        }
    }

private:
    [[nodiscard]] int controller_above(std::string_view path) const {
        const auto found = find_above(controllers_, path);
        return found == controllers_.end() ? INV_NONE : found->second;
    }

    [[nodiscard]] InventoryRow row_of(const Device& device, int instance) const {
        static const std::map<std::string, std::pair<int, int>> drives{
            {"disk", {INV_DISK, INV_SCSIDRIVE}},
            {"tape", {INV_TAPE, INV_SCSITAPE}},
            {"cdrom", {INV_SCSI, INV_CDROM}},
            {"changer", {INV_SCSI, INV_JUKEBOX}},
        };
        static const std::map<std::string, std::pair<int, int>> others{
            {"ctlr", {INV_DISK, INV_SCSICONTROL}},
            {"board", {INV_IOBD, INV_EMULATED_BOARD}},
            {"video", {INV_VIDEO, INV_VIDEO_DEVICE}},
        };
        const std::string& kind = device.class_name;
        if (const auto found = drives.find(kind); found != drives.end()) {
            return {found->second.first, found->second.second, controller_above(device.path),
                    address_part(device.path, {"target", "ns", "phy"}),
                    address_part(device.path, {"lun"})};
        }
        InventoryRow row{INV_MISC, INV_MISC_OTHER, instance};
        if (const auto found = others.find(kind); found != others.end()) {
            std::tie(row.class_code, row.type) = found->second;
        } else if (kind == "serial") {
            row.class_code = INV_SERIAL;
            row.type = matches_pattern("/@(isa|pnp|platform)/*", device.path) ? INV_ONBOARD
                                                                              : INV_SERIAL_ADAPTER;
        } else if (kind == "lan") {
            row.class_code = INV_NETWORK;
            row.type = network_type(device, row.state);
        }
        return row;
    }

    void describe_at(const std::string& path, const Device& device, const Record* record,
                     bool is_first) {
        Vertex& vertex = (*graph_)[path];
        vertex.built = !device.spec.empty() || is_directed(device);
        vertex.set("class", device.class_name);
        vertex.set("driver", device.driver);
        vertex.set("description", device.model);
        vertex.set("kernel_name", device.kernel_name);
        vertex.set("identity", vertex.built ? "" : device.identity);
        vertex.set("size", device.size == 0 ? "" : std::to_string(device.size));
        for (const Node& node : device.nodes) {
            if (node.number != 0) {
                const bool built = vertex.built && node.partition == 0 && !node.is_map;
                vertex.leaves.push_back({leaf_path(device, node), node.is_block(), node.number,
                                         built ? 0 : creation_order(node.syspath), built});
            }
        }
        const InventoryRow row =
            row_of(device, record != nullptr ? static_cast<int>(record->instance) : INV_NONE);
        // A third party's device gets its controller number from a directive.
        vertex.controller = vertex.built && row.class_code == INV_MISC ? INV_NONE : row.controller;
        if (!vertex.built && (is_first || record == nullptr)) {
            vertex.rows.push_back(row);
        }
        if (record != nullptr) {
            vertex.set("name", record->name());
            vertex.set("instance", std::to_string(record->instance));
        }
        if (record != nullptr && is_first) {
            add_shortcuts(vertex, device, *record);
        }
    }

    void add_shortcuts(Vertex& vertex, const Device& device, const Record& record) const {
        const std::string& kind = record.class_name;
        if (vertex.leaves.empty() && device.nodes.size() <= 1) {
            vertex.shortcuts.push_back({fmt::format("/{}/{}", kind, record.name())});
        }
        if (kind == "ctlr" && device.path.find("/scsi_ctlr/") != std::string::npos) {
            vertex.shortcuts.push_back({fmt::format("/scsi_ctlr/{}", record.instance)});
        }
        const bool has_map = std::any_of(device.nodes.begin(), device.nodes.end(),
                                         [](const Node& node) { return node.is_map; });
        const auto conventional = conventional_.at(device.path);
        for (const Node& node : device.nodes) {
            if (node.number == 0 || node.is_map != has_map) {
                continue;
            }
            const std::string leaf = leaf_path(device, node);
            const auto add = [&](const std::string& folder, const std::string& name) {
                vertex.shortcuts.push_back({fmt::format("/{}/{}", folder, name), leaf});
            };
            add(node.prefix + kind, base_name(node.link(record.name())));
            if (conventional && (kind == "disk" || kind == "cdrom" || kind == "tape")) {
                add(node.prefix + (kind == "tape" ? kind : "disk"),
                    conventional_leaf(*conventional, device, node));
            }
            if (kind == "serial" && node.suffix.empty()) {
                add("ttys", fmt::format("ttyf{}", record.instance));
            }
            if (node.is_block() && node.number == root_device_) {
                add("disk", "root");
            }
        }
    }

    Graph* graph_;
    ConventionalNames conventional_;
    dev_t root_device_;
    std::unordered_map<std::string_view, int> controllers_; // by path
};

} // namespace

void describe_devices(Graph& graph, const Snapshot& snapshot, dev_t root_device) {
    DeviceDescriber describer(graph, snapshot, root_device);
    for (const Entry& entry : snapshot.entries()) {
        describer.describe(entry);
    }
}

Graph describe_graph(const Snapshot& snapshot) {
    Graph graph;
    struct stat root {};
    describe_processors(graph, Root());
    describe_buses(graph, Root());
    describe_devices(graph, snapshot, ::stat("/", &root) == 0 ? root.st_dev : 0);
    return graph;
}

} // namespace iotree
