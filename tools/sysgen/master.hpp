// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/statements.hpp"

namespace iotree {

// A file of /etc/iotree/master.d, which is named after its driver.
struct Master {
    std::string where{};
    std::string name{};
    std::string prefix{};
    bool block = false;
    bool character = false;
    bool loadable = false; // a module of its own, and not part of iotree.ko
    bool required = false;
    std::optional<int> major{};
    std::vector<std::string> dependencies{};
};

using Masters = std::map<std::string, Master>;

// Leaves out a driver that clashes with an earlier one, or whose dependencies cannot be met.
Masters parse_masters(const std::vector<Source>& sources, Findings& findings);
// The driver after all that it depends on.
std::vector<const Master*> with_dependencies(const Masters& masters, const Master& master);

} // namespace iotree
