// SPDX-License-Identifier: GPL-2.0
#include "kernel/holders.hpp"

#include <algorithm>
#include <filesystem>

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// "MAJOR:MINOR", as sysfs and mountinfo write it; empty for anything but a block node. Only /dev
// is looked into, since another filesystem may hang.
std::string block_number_of(const std::string& path) {
    struct stat status {};
    if (!path.starts_with("/dev/") || ::stat(path.c_str(), &status) != 0 ||
        !S_ISBLK(status.st_mode)) {
        return "";
    }
    return fmt::format("{}:{}", major(status.st_rdev), minor(status.st_rdev));
}

// None if the folder has just gone, or is not ours to read.
std::vector<std::string> visible_entries(const std::string& folder) {
    std::vector<std::string> paths;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
        paths.push_back(entry->path());
    }
    std::ranges::sort(paths);
    return paths;
}

// The kernel writes a blank, tab, newline or backslash in a path as \040 and the like.
std::string without_octal_escapes(std::string_view word) {
    constexpr int octal = 8;
    std::string path;
    while (!word.empty()) {
        const bool is_escape = word.size() >= 4 && word[0] == '\\';
        path += is_escape ? static_cast<char>(std::stoi(std::string(word.substr(1, 3)), {}, octal))
                          : word[0];
        word.remove_prefix(is_escape ? 4 : 1);
    }
    return path;
}

void add_holder(std::vector<std::string>& found, const std::string& holder) {
    if (std::ranges::find(found, printable(holder)) == found.end()) {
        found.push_back(printable(holder));
    }
}

} // namespace

HolderSearch::HolderSearch() {
    read_mounts();
    read_swaps();
    read_processes();
    for (const std::string& file : expand_wildcards("/sys/block/loop*/loop/backing_file")) {
        loops_.emplace(block_number_of(read_attribute(file)), directory_of(directory_of(file)));
    }
}

void HolderSearch::read_mounts() {
    const std::string mounts = read_or_empty("/proc/self/mountinfo");
    for (const std::string_view line : split(mounts, '\n')) {
        const auto words = split(line, ' ');
        const auto dash = std::ranges::find(words, "-");
        if (words.size() > 4 && words.end() - dash > 2) {
            // Btrfs gives a number of its own, so the source comes first.
            const std::string source = block_number_of(std::string(dash[2]));
            users_.emplace(source.empty() ? std::string(words[2]) : source,
                           fmt::format("the mount on {}", without_octal_escapes(words[4])));
        }
    }
}

void HolderSearch::read_swaps() {
    const std::string swaps = read_or_empty("/proc/swaps");
    for (const std::string_view line : split(swaps, '\n')) {
        const std::string path = without_octal_escapes(line.substr(0, line.find(' ')));
        users_.emplace(block_number_of(path), "swap on " + path);
    }
}

void HolderSearch::read_processes() {
    for (const std::string& process : expand_wildcards("/proc/[0-9]*")) {
        for (const std::string& descriptor : visible_entries(process + "/fd")) {
            const std::string number = block_number_of(link_target(descriptor));
            if (!number.empty()) {
                users_.emplace(number, fmt::format("process {} ({})", base_name(process),
                                                   read_attribute(process + "/comm")));
            }
        }
    }
}

void HolderSearch::visit(const std::string& folder, std::vector<std::string>& found) const {
    const std::string number = read_attribute(folder + "/dev");
    if (number.empty()) {
        return;
    }
    for (const std::string& partition : expand_wildcards(folder + "/*/partition")) {
        visit(directory_of(partition), found);
    }
    std::vector<std::string> stacked = visible_entries(folder + "/holders");
    for (auto [loop, end] = loops_.equal_range(number); loop != end; ++loop) {
        stacked.push_back(loop->second);
    }
    for (const std::string& device : stacked) {
        const std::string map = read_attribute(device + "/dm/name");
        visit(device, found);
        add_holder(found, base_name(device) + (map.empty() ? "" : " (" + map + ")"));
    }
    for (auto [user, end] = users_.equal_range(number); user != end; ++user) {
        add_holder(found, user->second);
    }
}

std::vector<std::string> HolderSearch::holders_of(const Hardware& disk) const {
    std::vector<std::string> found;
    for (const std::string& folder : visible_entries(disk.syspath + "/block")) {
        visit(folder, found);
    }
    return found;
}

std::string describe_fence(const std::vector<std::string>& holders) {
    return "writes fail until it is released by " +
           (holders.empty() ? "a holder in the kernel or in another namespace"
                            : join(holders, ", "));
}

} // namespace iotree
