// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "discovery/device.hpp"
#include "naming/given_names.hpp"

// udev makes links only to device nodes, so we make those to folders of sysfs.
namespace iotree {

// Removes the links of `before` that no longer hold, and makes those of `now`. Returns a sentence
// for each that could not be made.
std::vector<std::string> link_folders(const std::vector<Device>& devices, const GivenNames& before,
                                      const GivenNames& now);

} // namespace iotree
