// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "kernel/models.hpp"
#include "sysgen/boot_plan.hpp"

// The modules and majors of a boot plan.
namespace iotree {

// Whether the running kernel has the module of this master file, or else the Linux module.
bool driver_exists(const BootPlan& plan, const std::string& name);
bool driver_is_loaded(const BootPlan& plan, const std::string& name);
// Loads it after its dependencies.
void load_driver(const BootPlan& plan, const std::string& name);
// Loads iotree.ko, and then each driver that these specs or mnemonics need, that is not loaded and
// that master.d calls loadable. Returns the models that there are then.
std::vector<Model> load_drivers_for(const std::vector<std::string>& specs);
// Keeps modprobe and udev from loading the excluded modules.
void write_exclusions(const Root& root, const BootPlan& plan);

// Names each master file that the loaded drivers contradict.
void check_masters_against_kernel(const BootPlan& plan, Findings& findings);
// Puts the majors that master files fix into the table; a dry run only names the clashes.
void fix_majors(const Root& root, const Masters& masters, bool dry_run, Findings& findings);

// Whether the hardware that a VECTOR looks for is there.
bool probe_finds(const std::string& probe);

} // namespace iotree
