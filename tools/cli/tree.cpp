// SPDX-License-Identifier: GPL-2.0
#include <map>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/entry_view.hpp"
#include "graph/describe.hpp"
#include "graph/drawing.hpp"
#include "graph/hwgfs.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

struct Branch {
    std::string part;
    std::vector<std::string> devices{};
    std::map<std::string, Branch> children{}; // by sort key
};

Branch grow_tree(const Snapshot& snapshot) {
    Branch root;
    for (const Entry& entry : snapshot.entries()) {
        const EntryView view = view_entry(entry);
        if (view.state == "retired") {
            continue;
        }
        std::string text = fmt::format("{} ({})", view.name.empty() ? "unnamed" : view.name,
                                       view.kernel_name.empty() ? view.state : view.kernel_name);
        text += view.model.empty() ? "" : " " + view.model;
        for (const std::string& path : view.paths) {
            Branch* branch = &root;
            for (const std::string_view part : split(path, '/')) {
                if (!part.empty()) {
                    branch = &branch->children[path_sort_key(part)];
                    branch->part = part;
                }
            }
            branch->devices.push_back(text);
        }
    }
    return root;
}

// Runs of parts with no device and no fork are shown as one.
const Branch& skip_run(const Branch& start, std::string& text) {
    const Branch* branch = &start;
    text = branch->part;
    while (branch->devices.empty() && branch->children.size() == 1) {
        branch = &branch->children.begin()->second;
        text += '/' + branch->part;
    }
    return *branch;
}

void print_branches(const Branch& parent, const std::string& indent) {
    size_t left = parent.children.size();
    for (const auto& [key, child] : parent.children) {
        std::string text;
        const Branch& branch = skip_run(child, text);
        const bool last = --left == 0;
        fmt::print("{}{}{}{}{}\n", indent, last ? "`-" : "|-", printable(text),
                   branch.devices.empty() ? "" : "  ", printable(join(branch.devices, ", ")));
        print_branches(branch, indent + (last ? "  " : "| "));
    }
}

// The graph, with the table's absent devices in their places.
Graph graph_to_draw(const Root& root, const Snapshot& snapshot) {
    Graph graph = root.is_live() ? describe_graph(snapshot) : Graph();
    if (root.is_captured()) {
        describe_buses(graph, root);
        describe_devices(graph, snapshot, 0);
    }
    if (root.is_live() && hw_is_mounted()) {
        add_mounted_graph(graph, "/hw");
    }
    for (const Entry& entry : snapshot.entries()) {
        if (entry.state() == "absent" && entry.record->path.starts_with('/')) {
            auto& attributes = graph[entry.record->path].attributes;
            const char* state = root.has_devices() ? " (absent)" : "";
            if (attributes.emplace("name", entry.record->name() + state).second) {
                attributes.emplace("description", entry.record->model);
            }
        }
    }
    return graph;
}

int run_tree(const Arguments& arguments) {
    const Snapshot snapshot = read_snapshot(arguments.root);
    if (arguments.has("--dot")) {
        const Graph graph = graph_to_draw(arguments.root, snapshot);
        fmt::print("{}", draw_graph(graph));
        return graph.empty() ? 1 : 0;
    }
    const Branch root = grow_tree(snapshot);
    fmt::print("/\n");
    print_branches(root, "");
    return root.children.empty() ? 1 : 0;
}

const CommandRegistration tree_command({
    .name = "tree",
    .summary = "show devices by where they are plugged in",
    .description =
        "Shows the devices as a tree of hardware paths: the slots and ports that lead to each "
        "device.\n"
        "With --dot, prints the whole hardware graph for Graphviz, as /hw shows it. The graph has "
        "the CPUs, memory, buses, devices and device nodes. Shortcuts are dashed lines. This needs "
        "no module, but parts that only a driver knows about are drawn only while /hw is mounted.",
    .options = {{"--dot", "", "print the hardware graph for Graphviz"}, replay_option()},
    .examples = {"iotree tree", "iotree tree --dot | dot -Tsvg > hw.svg"},
    .run = run_tree,
});

} // namespace
} // namespace iotree
