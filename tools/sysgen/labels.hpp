// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string_view>

#include "sysgen/system_file.hpp"

namespace iotree {

// Whether iotree itself acts on the label. Any other is for a third party's driver.
bool is_known_label(std::string_view label);
// Throws if the attribute is past a limit, or has a known label and a value that cannot work.
void check_attribute(const Attribute& attribute, Findings& findings);

// The N of /hw/cpunum/N, and of /hw/nodenum/N.
std::optional<unsigned> cpu_of_path(std::string_view path);
std::optional<unsigned> node_of_path(std::string_view path);

} // namespace iotree
