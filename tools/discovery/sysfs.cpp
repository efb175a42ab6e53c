// SPDX-License-Identifier: GPL-2.0
#include "discovery/sysfs.hpp"

#include <filesystem>
#include <utility>

#include <sys/stat.h>

#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// The length of ".../sys/devices". A captured machine's own folder may have that word in it too.
// Nothing is above any other path, such as the empty one of a device that has gone.
size_t top_of(const std::string& syspath) {
    constexpr std::string_view top = "/devices";
    const size_t start = syspath.rfind("/devices/");
    return start == std::string::npos ? std::string::npos : start + top.size();
}

} // namespace

bool is_captured(const std::string& syspath) {
    return !syspath.starts_with("/sys/");
}

Uevent parse_uevent(std::string_view text) {
    Uevent uevent;
    for (const std::string_view line : split(text, '\n')) {
        if (const size_t equals = line.find('='); equals != std::string_view::npos) {
            uevent.emplace(line.substr(0, equals), line.substr(equals + 1));
        }
    }
    return uevent;
}

Uevent read_uevent(const std::string& syspath) {
    return parse_uevent(read_attribute(syspath + "/uevent"));
}

std::string link_name(const std::string& syspath, std::string_view link) {
    return base_name(link_target(syspath + '/' + std::string(link)));
}

std::string subsystem_folder(const std::string& sysfs, const std::string& subsystem) {
    const std::string folder = sysfs + "/class/" + subsystem;
    return path_exists(folder) ? folder : sysfs + "/bus/" + subsystem + "/devices";
}

std::vector<std::string> subsystem_links(const std::string& sysfs, const std::string& subsystem) {
    const std::string folder = subsystem_folder(sysfs, subsystem);
    std::vector<std::string> links = list_directory(folder);
    for (std::string& link : links) {
        link.insert(0, folder + '/');
    }
    return links;
}

std::string linked_device(const std::string& link) {
    // sysfs links climb to the top and go down through real folders, so one step resolves them.
    const std::filesystem::path target = link_target(link);
    return target.empty() ? real_path(link)
                          : (directory_of(link) / target).lexically_normal().string();
}

std::string parent_device(const std::string& syspath) {
    const size_t top = top_of(syspath);
    for (std::string path = directory_of(syspath); path.size() > top; path = directory_of(path)) {
        if (path_exists(path + "/uevent")) {
            return path;
        }
    }
    return {};
}

std::string find_ancestor(std::string syspath, std::string_view subsystem,
                          std::string_view attribute) {
    for (const size_t top = top_of(syspath); syspath.size() > top;
         syspath = directory_of(syspath)) {
        if (link_name(syspath, "subsystem") == subsystem &&
            path_exists(syspath + '/' + std::string(attribute))) {
            return syspath;
        }
    }
    return {};
}

bool is_attached(const std::string& syspath) {
    std::string below;
    const size_t top = top_of(syspath);
    for (std::string path = syspath; path.size() > top;
         below = std::exchange(path, directory_of(path))) {
        // The only folders that never had this file are these two, and those that group a class.
        if (!path_exists(path + "/uevent") && !path.ends_with("/devices/virtual") &&
            !path.ends_with("/devices/system") &&
            (below.empty() || link_name(below, "subsystem") != base_name(path))) {
            return false;
        }
    }
    return !below.empty();
}

uint64_t creation_order(const std::string& syspath) {
    if (is_captured(syspath)) {
        if (const auto inode = parse_number(read_attribute(syspath + captured_inode))) {
            return *inode;
        }
    }
    struct stat status {};
    return ::stat(syspath.c_str(), &status) == 0 ? status.st_ino : 0;
}

std::string incarnation_of(const std::string& syspath) {
    return std::to_string(creation_order(syspath));
}

} // namespace iotree
