// SPDX-License-Identifier: GPL-2.0
#include "pass/name_uses.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/mounts.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// Adds a use for each of our links in the text, which may be a list or a setting.
void note_links(std::vector<NameUse>& uses, std::string_view text, NameUse use) {
    constexpr std::string_view folder = "/dev/io/";
    constexpr std::string_view digits = "0123456789";
    constexpr std::string_view in_names = "abcdefghijklmnopqrstuvwxyz0123456789_";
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
    std::string text = read_attribute(path);
    std::ranges::replace(text, '\t', ' ');
    std::vector<std::string> lines;
    for (const std::string_view line : split(text, '\n')) {
        if (!trim(line).starts_with('#')) {
            lines.emplace_back(trim(line));
        }
    }
    return lines;
}

} // namespace

std::vector<NameUse> find_name_uses(const Root& root) {
    std::vector<NameUse> uses;
    const std::string fstab = root.path("/etc/fstab");
    for (const Mount& mount : read_mounts(fstab)) {
        note_links(uses, mount.source,
                   {.user = mount.type == "swap"
                                ? fstab + " swaps to"
                                : fmt::format("{} mounts {} from", fstab, mount.directory),
                    .target = mount.directory,
                    .in_initramfs = mount.directory == "/" || mount.directory == "/usr"});
    }
    const std::string crypttab = root.path("/etc/crypttab");
    for (const std::string& line : lines_of(crypttab)) {
        note_links(uses, line.substr(0, line.find(" #")),
                   {.user = fmt::format("{} opens {} with", crypttab, split(line, ' ')[0])});
    }
    const std::string resume = root.path("/etc/initramfs-tools/conf.d/resume");
    for (const std::string& line : lines_of(resume)) {
        if (line.starts_with("RESUME=")) {
            note_links(uses, line, {.user = resume + " resumes from", .in_initramfs = true});
        }
    }
    const std::string command_line =
        root.has_devices() ? read_attribute(root.path("/proc/cmdline")) : "";
    for (const std::string_view word : split(command_line, ' ')) {
        const std::string key(word.substr(0, word.find('=')));
        note_links(uses, word,
                   {.user = fmt::format("{}= on the kernel command line is", key),
                    .target = key,
                    .in_initramfs = key == "root" || key == "mount.usr" || key == "resume"});
    }
    return uses;
}

std::set<std::string> names_needed_to_boot(const Root& root) {
    std::set<std::string> names;
    for (const NameUse& use : find_name_uses(root)) {
        if (use.in_initramfs) {
            names.insert(use.name);
        }
    }
    return names;
}

} // namespace iotree
