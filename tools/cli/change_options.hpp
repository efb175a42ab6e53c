// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "cli/command.hpp"
#include "cli/table_change.hpp"

// What the commands that change the table share.
namespace iotree {

Option force_option();
Option dry_run_option();

// Runs change_table() with the command's --force and --dry-run, prints a line for each change, and
// returns the exit status.
int run_change(const Arguments& arguments, const TableEdit& edit, ChangeOptions options = {});

} // namespace iotree
