// SPDX-License-Identifier: GPL-2.0
#include "discovery/sysfs.hpp"

#include <array>
#include <climits>

#include <sys/stat.h>
#include <unistd.h>

#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {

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
    std::array<char, PATH_MAX> target; // NOLINT(*-member-init): readlink() fills it
    const std::string path = syspath + '/' + std::string(link);
    const ssize_t length = ::readlink(path.c_str(), target.data(), target.size());
    return length > 0 ? base_name({target.data(), static_cast<size_t>(length)}) : "";
}

std::string parent_device(const std::string& syspath) {
    for (std::string path = directory_of(syspath); path.find("/devices/") != std::string::npos;
         path = directory_of(path)) {
        if (path_exists(path + "/uevent")) {
            return path;
        }
    }
    return {};
}

std::string find_ancestor(std::string syspath, std::string_view subsystem,
                          std::string_view attribute) {
    for (; syspath.find("/devices/") != std::string::npos; syspath = directory_of(syspath)) {
        if (link_name(syspath, "subsystem") == subsystem &&
            path_exists(syspath + '/' + std::string(attribute))) {
            return syspath;
        }
    }
    return {};
}

uint64_t creation_order(const std::string& syspath) {
    struct stat status {};
    return ::stat(syspath.c_str(), &status) == 0 ? status.st_ino : 0;
}

} // namespace iotree
