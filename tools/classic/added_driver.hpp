// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace iotree {

// The files in which add_drv records a driver, and which rem_drv removes.
struct AddedDriver {
    AddedDriver(const Root& root, const std::string& typed);

    std::string module; // as the kernel spells it
    std::string boot_file;
    std::string aliases_file;
    std::string rules_file;
};

// The tree that -b or --root names.
Root base_directory(const Arguments& arguments);
// Throws unless it can be a module's name.
std::string module_name(const std::string& typed);

// The modprobe.d line for a Solaris alias, such as pci8086,100e, or for a Linux modalias.
std::string alias_line(const std::string& module, std::string_view alias);
// The udev rule for "* 0660 root disk".
std::string permission_rule(const std::string& module, std::string_view permission);

// Waits for udev to see the devices of a driver that was just loaded, and numbers them. Returns
// the exit status.
int number_driver_devices(const Root& root, bool verbose);

} // namespace iotree
