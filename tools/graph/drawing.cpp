// SPDX-License-Identifier: GPL-2.0
#include "graph/drawing.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// Graphviz has escapes of its own, and reads entities.
std::string dot_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : printable(text)) {
        if (c == '"' || c == '\\') {
            quoted += '\\';
        }
        quoted += c == '&' ? std::string("&amp;") : std::string(1, c);
    }
    return quoted + '"';
}

std::string path_above(const std::string& path) {
    return path.substr(0, path.rfind('/'));
}

class Drawing {
public:
    void add(const std::string& path, const Vertex& vertex) {
        const std::string name = vertex.get("name");
        const std::string description = vertex.get("description");
        std::string look;
        if (!name.empty() || !description.empty()) {
            const char* between = name.empty() || description.empty() ? "" : ": ";
            look = "shape=box, label=" + dot_string(name + between + description);
        }
        place(path, look);
        for (const Leaf& leaf : vertex.leaves) {
            place(path + '/' + leaf.path,
                  fmt::format("shape=ellipse, label=\"{} {}:{}\"", leaf.block ? 'b' : 'c',
                              major(leaf.number), minor(leaf.number)));
        }
        for (const Shortcut& shortcut : vertex.shortcuts) {
            const std::string target =
                shortcut.target.empty() ? path : path + '/' + shortcut.target;
            place(path_above(shortcut.path), {});
            place(target, {});
            shortcuts_[shortcut.path] = target;
        }
    }

    [[nodiscard]] std::string text() const {
        std::string text = "digraph hw {\n  rankdir=LR;\n  node [shape=point];\n";
        const auto edge = [&](const std::string& path, const std::string& target,
                              const char* look) {
            text += fmt::format("  {} -> {} [label={}{}];\n", dot_string("/hw" + path_above(path)),
                                dot_string("/hw" + target), dot_string(base_name(path)), look);
        };
        for (const auto& [path, look] : looks_) {
            if (!look.empty()) {
                text += fmt::format("  {} [{}];\n", dot_string("/hw" + path), look);
            }
            if (!path.empty()) {
                edge(path, path, "");
            }
        }
        for (const auto& [path, target] : shortcuts_) {
            edge(path, target, ", style=dashed, constraint=false");
        }
        return text + "}\n";
    }

private:
    void place(std::string path, const std::string& look) {
        if (!look.empty()) {
            looks_[path] = look;
        }
        looks_.try_emplace(path);
        while (!path.empty() && looks_.try_emplace(path = path_above(path)).second) {
        }
    }

    std::map<std::string, std::string> looks_{{"", "shape=box, label=\"/hw\""}};
    std::map<std::string, std::string> shortcuts_;
};

} // namespace

void add_mounted_graph(Graph& graph, const std::string& mount_point) {
    std::vector<std::string> folders{""};
    while (!folders.empty()) {
        const std::string folder = std::move(folders.back());
        folders.pop_back();
        Vertex& vertex = graph[folder];
        for (const std::string& name : list_directory(mount_point + folder)) {
            const std::string path = fmt::format("{}/{}", folder, name);
            struct stat status {};
            if (::lstat((mount_point + path).c_str(), &status) != 0) {
                continue;
            }
            if (S_ISDIR(status.st_mode)) {
                folders.push_back(path);
            } else if (!S_ISLNK(status.st_mode)) {
                vertex.leaves.push_back({name, S_ISBLK(status.st_mode), status.st_rdev});
            } else if (const auto target = real_path(mount_point + path);
                       target.starts_with(mount_point)) {
                graph[target.substr(mount_point.size())].shortcuts.push_back({path});
            }
        }
    }
}

std::string draw_graph(const Graph& graph) {
    Drawing drawing;
    for (const auto& [path, vertex] : graph) {
        drawing.add(path, vertex);
    }
    return drawing.text();
}

} // namespace iotree
