// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/root.hpp"
#include "base/statements.hpp"

namespace iotree {

// A sentence for everything that has cost a name or would at the next boot, and a warning for each
// name in use that rests on its place alone. Changes nothing.
Findings check_naming(const Root& root);

} // namespace iotree
