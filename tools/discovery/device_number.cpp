// SPDX-License-Identifier: GPL-2.0
#include "discovery/device_number.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"

namespace iotree {

std::string DeviceNumber::syspath() const {
    return real_path(
        fmt::format("/sys/dev/{}/{}:{}", block ? "block" : "char", major(number), minor(number)));
}

std::optional<DeviceNumber> device_number_of(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0 ||
        (!S_ISBLK(status.st_mode) && !S_ISCHR(status.st_mode))) {
        return std::nullopt;
    }
    return DeviceNumber{S_ISBLK(status.st_mode), status.st_rdev};
}

} // namespace iotree
