// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "capture/pseudonyms.hpp"

namespace iotree {

// The bytes of the file at that path in sysfs. Of an attribute that is not known, every word is
// replaced.
std::string disguise_attribute(Pseudonyms& pseudonyms, const std::string& path,
                               const std::string& bytes);

} // namespace iotree
