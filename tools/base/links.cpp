// SPDX-License-Identifier: GPL-2.0
#include "base/links.hpp"

#include <cstdio>

#include <fnmatch.h>
#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"

namespace iotree {

void replace_link(const std::string& path, const std::string& target) {
    const std::string present = link_target(path);
    if (present == target) {
        return;
    }
    if (present.empty() && path_exists(path)) {
        fail("{} is in the way, and is no link; remove it", path);
    }
    const std::string temporary = fmt::format("{}/.{}.new", directory_of(path), base_name(path));
    make_directories(directory_of(path));
    remove_file(temporary);
    if (::symlink(target.c_str(), temporary.c_str()) != 0 ||
        ::rename(temporary.c_str(), path.c_str()) != 0) {
        fail_errno("cannot make the link {}", path);
    }
}

bool matches_wildcards(const std::string& pattern, const std::string& path) {
    return ::fnmatch(pattern.c_str(), path.c_str(), FNM_PATHNAME | FNM_NOESCAPE) == 0;
}

} // namespace iotree
