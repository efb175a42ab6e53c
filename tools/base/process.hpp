// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

namespace iotree {

// Runs a program from PATH, with no shell, and returns its exit status, or 128 plus the signal that
// ended it. Its output goes to our standard error, since our standard output is for scripts.
int run_program(const std::vector<std::string>& arguments);

} // namespace iotree
