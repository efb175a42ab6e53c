// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <vector>

#include "naming/snapshot.hpp"
#include "sysgen/system_file.hpp"

namespace iotree {

// Does for Linux's own drivers what the module does for ours: sets the affinity and the thread
// priority of interrupts, and the queue depth of SCSI devices. What the kernel refuses is a
// warning.
void apply_to_real_devices(const std::vector<Attribute>& attributes, const Snapshot& snapshot,
                           Findings& findings);

} // namespace iotree
