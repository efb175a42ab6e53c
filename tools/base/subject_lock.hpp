// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string_view>

#include "base/fd.hpp"
#include "base/root.hpp"

namespace iotree {

// Waits to be the one process that works on `subject`. Apart from the table's lock, so that it
// can be taken with or without that one; never take that one after it.
Fd lock_subject(const Root& root, std::string_view subject);

} // namespace iotree
