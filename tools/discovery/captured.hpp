// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>

#include "base/root.hpp"

namespace iotree {

// KEY=value lines: format, iotree, kernel and anonymised. A folder without them is of format 1.
inline constexpr const char* capture_mark_path = "/iotree-capture";
inline constexpr unsigned capture_format = 1;
using CaptureMark = std::map<std::string, std::string, std::less<>>;

CaptureMark read_capture_mark(const Root& root);

// The machine in a folder, for --replay. It may be a stranger's, so this throws if anything in it
// would lead a reader or a writer out of the folder, or block one.
Root open_capture(const std::string& folder);

} // namespace iotree
