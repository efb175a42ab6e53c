// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "base/root.hpp"

namespace iotree {

// The machine in a folder, for --replay. It may be a stranger's, so this throws if anything in it
// would lead a reader or a writer out of the folder, or block one.
Root open_captured_machine(const std::string& folder);

} // namespace iotree
