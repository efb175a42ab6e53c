// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace iotree {

// A heading of `iotree --help` and of iotree(8), with the commands that stand under it.
struct HelpSection {
    std::string title;
    std::vector<const Command*> commands{};
};

// Covers every visible command that is run as `iotree COMMAND`.
std::vector<HelpSection> help_sections();

// The text of `iotree --help`, for the commands whose names start with `prefix`.
std::string overview_help(const std::string& prefix);

// The text of a command's --help. `help_flags` is "--help" or "-h,--help".
std::string command_help(const Command& command, const std::string& invocation,
                         const std::string& help_flags);

} // namespace iotree
