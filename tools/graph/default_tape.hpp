// SPDX-License-Identifier: GPL-2.0
#pragma once

namespace iotree {

// Points /dev/nrtape, /dev/tapens and /dev/nrtapens at the first drive in /dev/rmt, or removes
// them.
void update_default_tape();

} // namespace iotree
