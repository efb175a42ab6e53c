// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string_view>

namespace iotree {

// The name that starts each message on standard error.
void set_program_name(std::string_view name);
// Off until a command turns it on: messages about another tree, a dry run or a mere listing do
// not belong in this machine's journal.
void set_journal(bool on);

// Each takes one line, and makes it printable.
void log_notice(std::string_view message);  // journal only
void log_warning(std::string_view message); // journal and standard error
void log_error(std::string_view message);   // journal and standard error

} // namespace iotree
