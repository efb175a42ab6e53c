// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

namespace iotree {

// Makes a rename or a removal in the folder survive a power cut.
void sync_directory(const std::string& path);

} // namespace iotree
