// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "capture/capture.hpp"

namespace iotree {

// Throws unless the folder is new or empty.
void check_capture_folder(const std::string& folder);
// Writes all of the capture, or throws and leaves nothing.
void write_capture(const Capture& capture, const std::string& folder);

} // namespace iotree
