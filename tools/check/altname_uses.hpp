// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/root.hpp"

namespace iotree {

// A sentence for each line of the network's configuration that gives one of these altnames to a
// program which knows only an interface's real name.
std::vector<std::string> find_futile_altnames(const Root& root,
                                              const std::set<std::string>& altnames);

} // namespace iotree
