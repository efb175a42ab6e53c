// SPDX-License-Identifier: GPL-2.0
#include "base/error.hpp"

#include <cstring>

namespace iotree {

SystemError::SystemError(int code, const std::string& what)
    : Error(fmt::format("{}: {}", what, std::strerror(code))), code_(code) {}

} // namespace iotree
