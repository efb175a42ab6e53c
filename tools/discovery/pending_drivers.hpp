// SPDX-License-Identifier: GPL-2.0
#pragma once

namespace iotree {

// Whether a module is being loaded, or some hardware has no driver while a module for it is
// installed and not loaded. In doubt, true.
bool driver_may_be_loaded();

} // namespace iotree
