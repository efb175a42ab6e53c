// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/root.hpp"
#include "numbering/table.hpp"

// Aliases that the table can hold, but that could come to mean two things on this machine.
namespace iotree {

// A sentence for each such alias of the table. Those that `accepted` has already are left out.
std::vector<std::string> find_alias_clashes(const Root& root, const Table& table,
                                            const Table& accepted = {});
// Whether a device of a subsystem that some class uses has this name from the kernel, or an
// interface has it as an altname.
bool is_kernel_name(const Root& root, const std::string& name);

} // namespace iotree
