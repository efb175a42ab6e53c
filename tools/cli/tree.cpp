// SPDX-License-Identifier: GPL-2.0
#include <map>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/entry_view.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

struct Branch {
    std::string part;
    std::vector<std::string> devices{};
    std::map<std::string, Branch> children{}; // by sort key
};

Branch grow_tree(const Snapshot& machine) {
    Branch root;
    for (const Entry& entry : machine.entries()) {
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
const Branch& skip_run(const Branch& start, std::string& label) {
    const Branch* branch = &start;
    label = branch->part;
    while (branch->devices.empty() && branch->children.size() == 1) {
        branch = &branch->children.begin()->second;
        label += '/' + branch->part;
    }
    return *branch;
}

void print_branches(const Branch& parent, const std::string& indent) {
    size_t left = parent.children.size();
    for (const auto& [key, child] : parent.children) {
        std::string label;
        const Branch& branch = skip_run(child, label);
        const bool last = --left == 0;
        fmt::print("{}{}{}{}{}\n", indent, last ? "`-" : "|-", printable(label),
                   branch.devices.empty() ? "" : "  ", printable(join(branch.devices, ", ")));
        print_branches(branch, indent + (last ? "  " : "| "));
    }
}

void print_dot_edges(const Branch& parent, const std::string& path) {
    for (const auto& [key, child] : parent.children) {
        std::string label;
        const Branch& branch = skip_run(child, label);
        const std::string below = fmt::format("{}/{}", path, label);
        fmt::print("  {} [label={}];\n  {} -> {} [label={}];\n", quote(below),
                   quote(join(branch.devices, ", ")), quote(path), quote(below), quote(label));
        print_dot_edges(branch, below);
    }
}

int run_tree(const Arguments& arguments) {
    const Branch root = grow_tree(read_snapshot(arguments.root));
    if (arguments.has("--dot")) {
        fmt::print("digraph hw {{\n  rankdir=LR;\n  node [shape=box];\n");
        print_dot_edges(root, "/hw");
        fmt::print("}}\n");
    } else {
        fmt::print("/\n");
        print_branches(root, "");
    }
    return root.children.empty() ? 1 : 0;
}

const CommandRegistration tree_command({
    .name = "tree",
    .summary = "show devices by where they are plugged in",
    .options = {{"--dot", "", "print a graph for Graphviz"}},
    .examples = {"iotree tree", "iotree tree --dot | dot -Tsvg > hw.svg"},
    .run = run_tree,
});

} // namespace
} // namespace iotree
