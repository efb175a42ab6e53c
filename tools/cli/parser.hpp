// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace iotree {

// `invocation` is how the user calls it, such as "iotree list". Returns nothing after printing the
// help that was asked for, and throws UsageError for a mistake.
std::optional<Arguments> parse_arguments(const Command& command, const std::string& invocation,
                                         std::vector<std::string> words);

} // namespace iotree
