// SPDX-License-Identifier: GPL-2.0
#include "graph/directives.hpp"

#include <algorithm>
#include <cctype>
#include <climits>
#include <unordered_set>

#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "numbering/table.hpp"

namespace iotree {
namespace {

constexpr size_t directive_fields = 7;
constexpr std::string_view directed_driver = "hwgraph";

std::optional<int> code_or_any(const Line& line, const std::string& field, std::string_view what) {
    if (field == "-1") {
        return std::nullopt;
    }
    return static_cast<int>(line.number_in(field, what, INT_MAX));
}

// Without empty parts, and with a slash before each.
std::string path_or_none(const Line& line, const std::string& field, std::string_view what) {
    std::string path;
    for (const std::string_view part : split(field == "-1" ? std::string_view() : field, '/')) {
        if (part == "." || part == ".." || printable(part) != part ||
            part.find(' ') != std::string_view::npos) {
            line.fail("the {} '{}' is not a path down the graph", what, printable(field));
        }
        path += part.empty() ? "" : fmt::format("/{}", part);
    }
    return path;
}

Directive read_directive(const Line& line) {
    const auto fields = line.fields();
    if (fields.size() != directive_fields) {
        line.fail("expected the 7 fields 'class type state suffix pattern start ioctl', not {}",
                  fields.size());
    }
    Directive directive{.where = line.where(),
                        .class_code = static_cast<int>(line.number_in(fields[0], "class", INT_MAX)),
                        .type = code_or_any(line, fields[1], "type"),
                        .state = code_or_any(line, fields[2], "state"),
                        .suffix = path_or_none(line, fields[3], "suffix"),
                        .pattern = path_or_none(line, fields[4], "pattern"),
                        .start = static_cast<int>(line.number_in(fields[5], "start", INT_MAX))};
    if (lies_within(directive.pattern, "/hw")) {
        directive.pattern.erase(0, 3);
    }
    if (fields[6] != "-1") {
        directive.ioctl = static_cast<uint32_t>(line.number_in(fields[6], "ioctl", UINT32_MAX));
    }
    return directive;
}

const Directive* first_match(const std::vector<Directive>& directives, const DriverRow& entry) {
    const auto found = std::find_if(directives.begin(), directives.end(),
                                    [&](const Directive& one) { return one.matches(entry); });
    return found == directives.end() ? nullptr : &*found;
}

// The pattern names the set; with none, the last word of the path does. Sets whose names come out
// alike share their numbers, which are still unique.
std::string class_of_set(const Directive& directive, const std::string& path) {
    std::string set = directive.pattern;
    if (set.empty()) {
        set = path.substr(0, path.find_last_not_of("/0123456789") + 1);
        set.erase(0, set.rfind('/')); // all of it, if the path has no word
    }
    std::string name = "oem" + lower_case(set).substr(0, max_class_name - 4);
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
    return is_class_name(name) ? name : name + '_';
}

} // namespace

bool Directive::matches(const DriverRow& entry) const {
    const InventoryRow& row = entry.row;
    return row.class_code == class_code && row.type == type.value_or(row.type) &&
           row.state == state.value_or(row.state) && !entry.path.empty() &&
           lies_within(entry.path, pattern);
}

std::vector<Directive> parse_directives(const Source& source, Findings& findings) {
    std::vector<Directive> directives;
    for_each_statement(source, findings,
                       [&](const Line& line) { directives.push_back(read_directive(line)); });
    return directives;
}

std::vector<Directive> load_directives(const Root& root, Findings& findings) {
    std::vector<Directive> directives;
    for (const Source& source : read_sources(root.path("/etc/iotree/ioconfig"), "", findings)) {
        const auto more = parse_directives(source, findings);
        directives.insert(directives.end(), more.begin(), more.end());
    }
    if (directives.size() > max_directives) {
        findings.mistake(directives[max_directives].where,
                         "there can be {} directives; those from here on are not used",
                         max_directives);
        directives.resize(max_directives);
    }
    return directives;
}

std::vector<Device> directed_devices(const std::vector<Device>& known,
                                     const std::vector<DriverRow>& rows,
                                     const std::vector<Directive>& directives) {
    std::unordered_set<std::string_view> taken;
    for (const Device& device : known) {
        taken.insert(device.path);
    }
    const uint64_t load = creation_order("/sys/module/iotree");
    std::vector<Device> devices;
    for (const DriverRow& entry : rows) {
        const Directive* directive = entry.on_device ? nullptr : first_match(directives, entry);
        if (directive != nullptr && taken.insert(entry.path).second) {
            Device& device = devices.emplace_back();
            device.class_name = class_of_set(*directive, entry.path);
            device.driver = directed_driver;
            device.path = entry.path;
            device.syspath = "/hw" + entry.path;
            device.incarnation = fmt::format("{}.{}", load, entry.vertex);
        }
    }
    return devices;
}

bool is_directed(const Device& device) {
    return device.driver == directed_driver;
}

std::vector<Assignment> apply_directives(Graph& graph, const std::vector<DriverRow>& rows,
                                         const std::vector<Directive>& directives) {
    std::vector<Assignment> assignments;
    std::unordered_set<uint64_t> done;
    for (const DriverRow& entry : rows) {
        const Directive* directive = first_match(directives, entry);
        const auto vertex = directive != nullptr ? graph.find(entry.path) : graph.end();
        if (vertex == graph.end() || !done.insert(entry.vertex).second) {
            continue;
        }
        const auto instance = parse_number(vertex->second.get("instance"));
        if (instance && *instance <= static_cast<uint64_t>(INT_MAX - directive->start)) {
            vertex->second.controller = directive->start + static_cast<int>(*instance);
            assignments.push_back(
                {*directive, entry.path, entry.vertex, vertex->second.controller});
        }
    }
    return assignments;
}

} // namespace iotree
