// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "sysgen/boot_plan.hpp"
#include "sysgen/tunables.hpp"

namespace iotree {

// Names what the running kernel would refuse, and changes nothing.
void check_boot_plan(BootPlan plan, Findings& findings);
// Loads the drivers, hands them their tunables and attributes, and configures the devices. Each
// step that fails is a mistake, and the rest go on.
void apply_boot_plan(BootPlan plan, const Tunables& tunables, Findings& findings);

} // namespace iotree
