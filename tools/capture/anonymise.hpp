// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <vector>

#include "base/root.hpp"
#include "capture/capture.hpp"
#include "discovery/classes.hpp"
#include "discovery/device.hpp"

namespace iotree {

// Replaces every identifier in the capture of `source`, and in `devices`, which are those that were
// found there, so that they can be compared with a replay's.
void anonymise(Capture& capture, const Root& source, const Classes& classes,
               std::vector<Device>& devices);

} // namespace iotree
