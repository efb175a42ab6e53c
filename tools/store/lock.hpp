// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/fd.hpp"
#include "base/root.hpp"

namespace iotree {

// Waits to be the table's one writer. The lock goes with the descriptor, and so with the process.
Fd lock_table(const Root& root);

} // namespace iotree
