// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kernel/control.hpp"

namespace iotree {

struct FaultRule {
    uint32_t id = 0;
    uint64_t fired = 0;
    std::string text; // "bad start=1M length=4K"
};

// Returns the rule's id.
uint32_t add_fault(const Control& control, uint32_t iodn, const std::string& rule);
// An id of 0 clears them all.
void clear_faults(const Control& control, uint32_t iodn, uint32_t id);
std::vector<FaultRule> list_faults(const Control& control, uint32_t iodn);

} // namespace iotree
