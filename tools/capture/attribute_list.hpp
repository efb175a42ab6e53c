// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>
#include <vector>

// The attributes that discovery and the hardware graph read. Nothing else is copied: reading some
// attributes blocks, wakes the device or writes to the kernel's log.
namespace iotree {

// Shell patterns for paths below the device's folder.
std::vector<std::string> attributes_to_capture(const std::string& subsystem,
                                               const std::string& name);
// Whether an attribute of this name is known not to identify a device, a host or a site.
bool is_plain_attribute(std::string_view name);

} // namespace iotree
