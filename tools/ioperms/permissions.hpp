// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "base/statements.hpp"
#include "naming/view.hpp"

// Keeps /etc/ioperms in force. A device has one set of permissions: a line that reaches it by any
// of its names sets its node in /dev and its leaf in /hw.
namespace iotree {

// Reads the file, hands it to udev and applies it to every device that it reaches. It takes the
// table's lock, which the caller of the next must hold.
void enforce_ioperms(Findings& findings);
// Applies the lines as last read to the devices and leaves that are new to them, and to `devnode`.
void apply_permissions(const Snapshot& snapshot, const std::string& devnode = {});
bool has_permissions();
// After names are published: reads the file again if need be, and applies it.
void follow_ioperms(const LazySnapshot& snapshot, Occasion occasion);

} // namespace iotree
