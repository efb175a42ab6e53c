// SPDX-License-Identifier: GPL-2.0
#include "naming/name_uses.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/mounts.hpp"
#include "base/strings.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

// Adds a use for each of our links in the text, which may be a list or a setting.
void note_links(std::vector<NameUse>& uses, std::string_view text, NameUse use) {
    constexpr std::string_view folder = "/dev/io/";
    constexpr std::string_view digits = "0123456789";
    constexpr std::string_view in_names =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-";
    for (size_t start = 0; (start = text.find(folder)) != std::string_view::npos;) {
        text.remove_prefix(start + folder.size());
        const std::string_view node = text.substr(0, text.find_first_not_of(in_names));
        use.link = fmt::format("{}{}", folder, node);
        use.name = node.substr(0, node.find_first_not_of(digits, node.find_first_of(digits)));
        uses.push_back(use);
    }
}

// A file's lines that are not comments, with tabs as blanks.
std::vector<std::string> lines_of(const std::string& path) {
    std::string text = read_or_empty(path);
    std::ranges::replace(text, '\t', ' ');
    std::vector<std::string> lines;
    for (const std::string_view line : split(text, '\n')) {
        if (!trim(line).starts_with('#')) {
            lines.emplace_back(trim(line));
        }
    }
    return lines;
}

// An alias may have digits anywhere, so only the table can tell where it ends.
void note_alias(NameUse& use, const Table& table) {
    const std::string node = base_name(use.link);
    const std::string_view whole = node;
    for (const std::string_view name :
         {whole, without_partition(whole), whole.substr(whole.starts_with('r') ? 1 : 0)}) {
        if (find_alias(table, name)) {
            use.name = name;
            return;
        }
    }
}

bool is_for_initramfs(const NameUse& use) {
    if (use.file == command_line_path) {
        return use.target == "root" || use.target == "mount.usr" || use.target == "resume";
    }
    return use.file == resume_path ||
           (use.file == fstab_path && (use.target == "/" || use.target == "/usr"));
}

} // namespace

std::string NameUse::describe(const Root& root) const {
    const std::string path = root.path(file);
    if (file == command_line_path) {
        return fmt::format("{}= on the kernel command line is {}", target, link);
    }
    if (file == crypttab_path) {
        return fmt::format("{} opens {} with {}", path, target, link);
    }
    if (file == resume_path) {
        return fmt::format("{} resumes from {}", path, link);
    }
    return target == "swap" ? fmt::format("{} swaps to {}", path, link)
                            : fmt::format("{} mounts {} from {}", path, target, link);
}

std::vector<NameUse> find_name_uses(const Root& root, const Table& table) {
    std::vector<NameUse> uses;
    for (const Mount& mount : read_mounts(root.path(fstab_path))) {
        note_links(uses, mount.source,
                   {fstab_path, mount.type == "swap" ? "swap" : mount.directory});
    }
    for (const std::string& line : lines_of(root.path(crypttab_path))) {
        note_links(uses, line.substr(0, line.find(" #")),
                   {crypttab_path, line.substr(0, line.find(' '))});
    }
    for (const std::string& line : lines_of(root.path(resume_path))) {
        if (line.starts_with("RESUME=")) {
            note_links(uses, line, {resume_path, "RESUME"});
        }
    }
    const std::string command_line =
        root.has_devices() ? read_or_empty(root.path(command_line_path)) : "";
    for (const std::string_view word : split(trim(command_line), ' ')) {
        note_links(uses, word, {command_line_path, std::string(word.substr(0, word.find('=')))});
    }
    for (NameUse& use : uses) {
        note_alias(use, table);
    }
    return uses;
}

std::set<std::string> names_needed_to_boot(const Root& root, const Table& table) {
    std::set<std::string> names;
    for (const NameUse& use : find_name_uses(root, table)) {
        if (is_for_initramfs(use)) {
            names.insert(use.name);
        }
    }
    return names;
}

} // namespace iotree
