// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <vector>

#include "naming/view.hpp"
#include "sysgen/system_file.hpp"

// The administrator's attributes in the running system. Those that lboot last put in force are kept
// under /run, for devices that come later and for the module's next load.
namespace iotree {

// Drops those that name a CPU or a node that this machine lacks, or that leave no CPU interrupts.
void check_cpus_and_nodes(std::vector<Attribute>& attributes, Findings& findings);
void put_in_force(const std::vector<Attribute>& attributes);
// Hands those in force to the module, if it is loaded, and to the real devices.
void apply_attributes(Findings& findings);
// The same for the devices that have come since lboot, which has reported what cannot be done.
void follow_attributes(const LazySnapshot& snapshot, Occasion occasion);

} // namespace iotree
