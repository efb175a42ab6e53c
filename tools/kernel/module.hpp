// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

namespace iotree {

// As modprobe does, with its dependencies and the options in modprobe.d. One that is loaded
// already is no error.
void load_module(const std::string& name);
// Whether the running kernel has it: loaded, built in or installed.
bool module_exists(const std::string& name);
// Its folder in /sys/module.
std::string module_syspath(std::string name);

} // namespace iotree
