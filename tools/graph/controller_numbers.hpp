// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "graph/directives.hpp"

// Telling drivers their controller numbers. Both need the table's lock.
namespace iotree {

// Opens each device and sends its directive's ioctl, unless it has been told that number already:
// an open can have effects, such as rewinding a tape. A failure is a mistake, and is not repeated.
void tell_drivers(const std::vector<Assignment>& assignments, Findings& findings);
// Has the next pass tell the devices at or below a hardware path again.
void forget_numbers_told(const std::string& path);

} // namespace iotree
