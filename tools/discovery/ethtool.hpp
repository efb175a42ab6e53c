// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string_view>

namespace iotree {

// Sends one of the structures of <linux/ethtool.h>, which the kernel fills in. False if it fails.
bool ask_ethtool(std::string_view interface, void* command);

} // namespace iotree
