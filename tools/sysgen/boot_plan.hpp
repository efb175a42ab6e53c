// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "sysgen/master.hpp"
#include "sysgen/system_file.hpp"

namespace iotree {

// What the system files and master.d ask for, less whatever contradicts the rest.
struct BootPlan {
    Masters masters{};
    std::map<std::string, std::string> excluded{}; // module, and where it says so
    std::vector<ModuleChoice> included{};
    std::vector<DeviceStatement> devices{};
    std::vector<Attribute> attributes{}; // a driver's go by its name, not its prefix
};

BootPlan make_boot_plan(Masters masters, SystemFile system, Findings& findings);
BootPlan load_boot_plan(const Root& root, Findings& findings);

// Why the driver or module cannot be had; empty if it can.
std::string exclusion_of(const BootPlan& plan, const std::string& name);

// The drivers that a spec needs: sd and scsi for sd(scsi(0),3).
std::vector<std::string> mnemonics_in(std::string_view spec);

} // namespace iotree
