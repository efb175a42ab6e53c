// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/root.hpp"

namespace iotree {

// Everything that could cost a name at the next boot, a sentence each. Changes nothing.
std::vector<std::string> find_problems(const Root& root);

} // namespace iotree
