// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/root.hpp"
#include "capture/capture.hpp"
#include "discovery/classes.hpp"

namespace iotree {

// Adds the part of /sys that naming and the hardware graph read. Returns the source's folders of
// the block devices among it.
std::vector<std::string> copy_sysfs(const Root& source, const Classes& classes, Capture& capture);

} // namespace iotree
