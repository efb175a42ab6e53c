// SPDX-License-Identifier: GPL-2.0
#include "graph/declare.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include <fcntl.h>
#include <iotree/graph.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>

#include "base/log.hpp"
#include "base/strings.hpp"
#include "kernel/control.hpp"

namespace iotree {
namespace {

// One bad path would have the kernel refuse them all.
bool fits_the_graph(std::string_view path) {
    const auto parts = split(path, '/');
    return path.size() < IOT_HW_PATH_MAX &&
           std::all_of(path.begin(), path.end(), [](char c) { return c > ' ' && c <= '~'; }) &&
           std::all_of(parts.begin(), parts.end(), [](std::string_view part) {
               return part.size() < IOT_HW_EDGE_MAX && part != "." && part != "..";
           });
}

void append_record(std::string& records, cf_graph_record record, std::string_view name = {},
                   std::string_view text = {}) {
    const size_t start = records.size();
    record.length =
        static_cast<uint32_t>((sizeof record + name.size() + text.size() + 2 + 3) & ~3U);
    const auto bytes = std::bit_cast<std::array<char, sizeof record>>(record);
    records.append(bytes.data(), bytes.size()).append(name).append(1, '\0').append(text);
    records.resize(start + record.length);
}

void append_leaves(std::string& records, const Vertex& vertex) {
    for (const Leaf& leaf : vertex.leaves) {
        if (!leaf.built && fits_the_graph(leaf.path)) {
            append_record(
                records,
                {0,
                 CF_GRAPH_LEAF,
                 leaf.block ? uint16_t{CF_GRAPH_BLOCK} : uint16_t{},
                 {static_cast<int>(major(leaf.number)), static_cast<int>(minor(leaf.number)),
                  static_cast<int>(leaf.incarnation)}},
                leaf.path);
        }
    }
}

void append_vertex(std::string& records, const std::string& path, const Vertex& vertex) {
    const uint16_t flags = vertex.built ? CF_GRAPH_IF_BUILT : 0;
    append_record(records, {0, CF_GRAPH_VERTEX, flags, {vertex.controller}}, path);
    for (const auto& [label, value] : vertex.attributes) {
        const size_t length = std::min<size_t>(value.find('\0'), IOT_HW_VALUE_MAX - 1);
        append_record(records, {0, CF_GRAPH_ATTRIBUTE, 0, {}}, label, value.substr(0, length));
    }
    for (const InventoryRow& row : vertex.rows) {
        append_record(records, {0,
                                CF_GRAPH_INVENTORY,
                                0,
                                {row.class_code, row.type, row.controller, row.unit, row.state}});
    }
    append_leaves(records, vertex);
    for (const Shortcut& shortcut : vertex.shortcuts) {
        if (fits_the_graph(shortcut.path) && fits_the_graph(shortcut.target)) {
            append_record(records, {0, CF_GRAPH_EDGE, 0, {}}, shortcut.path, shortcut.target);
        }
    }
}

} // namespace

std::string encode_graph(const Graph& graph, std::vector<std::string>& left_out) {
    std::string records;
    for (const auto& [path, vertex] : graph) {
        if (fits_the_graph(path)) {
            append_vertex(records, path, vertex);
        } else {
            left_out.push_back(path);
        }
    }
    return records;
}

bool declare_graph(const Graph& graph) {
    std::vector<std::string> left_out;
    const std::string records = encode_graph(graph, left_out);
    if (records.size() > CF_GRAPH_BYTES_MAX) {
        fail("the hardware graph takes {}, and the limit is {}", format_size(records.size()),
             format_size(CF_GRAPH_BYTES_MAX));
    }
    cf_graph call{};
    call.records = address_of(records.data());
    call.length = static_cast<uint32_t>(records.size());
    const Fd file(::open(IOT_GRAPH_FILE, O_WRONLY | O_CLOEXEC));
    if (!file || ::ioctl(file.get(), CFGRAPH, &call) != 0) {
        // The module went before the open, or after it.
        if (errno == ENOENT || errno == ENOTTY) {
            return false;
        }
        fail_errno("cannot update the hardware graph through {}", IOT_GRAPH_FILE);
    }
    for (const std::string& path : left_out) {
        log_warning(fmt::format("{} is too long or odd a path for /hw, and is left out", path));
    }
    if (call.refused != 0) {
        log_notice(fmt::format("{} entries are left out of /hw, as their places are taken; the "
                               "first is {}",
                               call.refused,
                               &records.at(call.first_refused + sizeof(cf_graph_record))));
    }
    return true;
}

} // namespace iotree
