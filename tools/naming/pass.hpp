// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <set>
#include <string>

#include "naming/transaction.hpp"

namespace iotree {

struct PassResult {
    bool table_lost = false;
    std::set<std::string> triggered{}; // by Device::incarnation
};

// Numbers the running machine with nobody watching. If the table cannot be written, the known
// devices are named all the same, and the log says why each new one is not.
PassResult run_pass(Mode mode);
// For a pass that a udev event runs. Until the boot pass, the root may be read-only.
Mode mode_for_event();
// Does the boot's numbering, unless it has been done or the test refuses its outcome. A device
// that comes meanwhile is left to iotree.service, whose pass is still to come.
void run_boot_pass_if(const std::function<bool(const Snapshot&)>& is_final);

} // namespace iotree
