// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>

namespace iotree {

// Bytes as an editor saved them, to UTF-8 with "\n" line ends and plain quotes and spaces.
// Not iconv: its converters are modules, which an initramfs lacks.
std::string decode_text(std::string_view bytes);

} // namespace iotree
