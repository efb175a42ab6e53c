// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string_view>

// Paths as text: nothing here looks at a filesystem.
namespace iotree {

// Whether `path` is `top` or something below it. Everything absolute lies within "".
inline bool lies_within(std::string_view path, std::string_view top) {
    return path.starts_with(top) && (path.size() == top.size() || path[top.size()] == '/');
}

// In a map by path, the nearest entry above `path`, or end(). With a slash at its end, `path`
// itself counts too.
template <typename Map>
auto find_above(const Map& by_path, std::string_view path) {
    for (size_t end = path.rfind('/'); end != 0 && end != std::string_view::npos;
         end = path.rfind('/', end - 1)) {
        if (const auto found = by_path.find(path.substr(0, end)); found != by_path.end()) {
            return found;
        }
    }
    return by_path.end();
}

} // namespace iotree
