// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

namespace iotree {

// Makes the link and its folder, or changes it in one step. Anything else in its place throws.
void replace_link(const std::string& path, const std::string& target);
// Whether expand_wildcards() would find the path, if it existed.
bool matches_wildcards(const std::string& pattern, const std::string& path);

} // namespace iotree
