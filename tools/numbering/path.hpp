// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>

namespace iotree {

// Keys sort as hardware paths do numerically: target/2 before target/10, and PCI 0a.0 after 09.0.
std::string path_sort_key(std::string_view path);
// Equal for two spellings of one place, such as /platform/soc/78b3000.uart and
// /platform/soc%400/78b3000.serial. For comparing only: it is never shown or stored.
std::string place_key(std::string_view path);

} // namespace iotree
