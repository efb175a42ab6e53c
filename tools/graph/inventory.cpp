// SPDX-License-Identifier: GPL-2.0
#include "graph/inventory.hpp"

#include <array>
#include <charconv>

#include <iotree/graph.h>
#include <sys/xattr.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "graph/describe.hpp"
#include "graph/directives.hpp"

namespace iotree {
namespace {

constexpr const char* kernel_inventory = "/proc/driver/iotree_inventory";

template <typename Number>
bool read_column(std::string_view text, Number& number) {
    const auto result = std::from_chars(text.begin(), text.end(), number);
    return result.ec == std::errc() && result.ptr == text.end();
}

std::string exported_description(const std::string& path) {
    std::array<char, IOT_HW_VALUE_MAX> value{};
    const ssize_t length =
        ::getxattr(("/hw" + path).c_str(), "user.description", value.data(), value.size());
    return length > 0 ? std::string(value.data(), static_cast<size_t>(length)) : std::string();
}

} // namespace

std::vector<DriverRow> parse_driver_rows(std::string_view table) {
    if (!table.empty() && !table.starts_with("# 1:")) {
        fail("{} is of a later version; it needs a newer iotree", kernel_inventory);
    }
    std::vector<DriverRow> rows;
    for (const std::string_view line : split(table, '\n')) {
        if (line.empty() || line.starts_with('#')) {
            continue;
        }
        const auto columns = split(line, ' ');
        DriverRow entry{};
        InventoryRow& row = entry.row;
        if (columns.size() < 8 || !read_column(columns[0], row.class_code) ||
            !read_column(columns[1], row.type) || !read_column(columns[2], row.controller) ||
            !read_column(columns[3], row.unit) || !read_column(columns[4], row.state) ||
            !read_column(columns[6], entry.vertex) || !columns[7].starts_with("/hw")) {
            fail("{}: cannot make sense of '{}'", kernel_inventory, printable(line));
        }
        entry.path = columns[7].substr(3);
        entry.on_device = columns[5] == "device";
        if (columns[5] != "tools") {
            rows.push_back(std::move(entry));
        }
    }
    return rows;
}

std::vector<DriverRow> read_driver_rows() {
    try {
        return parse_driver_rows(read_file_if_present(kernel_inventory).value_or(""));
    } catch (const SystemError& error) {
        if (error.code() != EIO) {
            throw;
        }
        return {}; // the module was unloaded under the reader
    }
}

Graph read_inventory() {
    const Snapshot snapshot = read_snapshot(Root());
    const std::vector<DriverRow> rows = read_driver_rows();
    Graph graph = describe_graph(snapshot);
    Findings ignored; // ioconfig reports them
    apply_directives(graph, rows, load_directives(Root(), ignored));
    for (const DriverRow& entry : rows) {
        Vertex& vertex = graph[entry.path];
        InventoryRow& row = vertex.rows.emplace_back(entry.row);
        row.controller = vertex.controller != INV_NONE ? vertex.controller : row.controller;
        if (!entry.on_device && !entry.path.empty()) {
            vertex.set("description", exported_description(entry.path));
        }
    }
    return graph;
}

} // namespace iotree
