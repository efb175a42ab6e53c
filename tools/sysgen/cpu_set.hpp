// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace iotree {

using CpuSet = std::set<unsigned>;

// The kernel's masks: hexadecimal, in groups of 32 bits between commas.
CpuSet parse_cpu_mask(std::string_view mask);
std::string format_cpu_mask(const CpuSet& cpus);
CpuSet online_cpus();

} // namespace iotree
