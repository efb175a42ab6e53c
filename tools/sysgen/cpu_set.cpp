// SPDX-License-Identifier: GPL-2.0
#include "sysgen/cpu_set.hpp"

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr unsigned cpus_in_group = 32;

} // namespace

CpuSet parse_cpu_mask(std::string_view mask) {
    CpuSet cpus;
    const auto groups = split(mask, ',');
    for (unsigned group = 0; group < groups.size(); ++group) {
        const uint64_t bits =
            parse_number(fmt::format("0x{}", groups[groups.size() - 1 - group])).value_or(0);
        for (unsigned bit = 0; bit < cpus_in_group; ++bit) {
            if (((bits >> bit) & 1U) != 0) {
                cpus.insert(group * cpus_in_group + bit);
            }
        }
    }
    return cpus;
}

std::string format_cpu_mask(const CpuSet& cpus) {
    std::vector<uint32_t> groups(cpus.empty() ? 1 : *cpus.rbegin() / cpus_in_group + 1);
    for (const unsigned cpu : cpus) {
        groups[cpu / cpus_in_group] |= 1U << (cpu % cpus_in_group);
    }
    std::string mask = fmt::format("{:x}", groups.back());
    for (auto group = groups.rbegin() + 1; group != groups.rend(); ++group) {
        mask += fmt::format(",{:08x}", *group);
    }
    return mask;
}

CpuSet online_cpus() {
    CpuSet cpus;
    const std::string list = read_attribute("/sys/devices/system/cpu/online");
    for (const std::string_view range : split(list, ',')) {
        const auto ends = split(range, '-');
        const uint64_t last = parse_number(ends.back()).value_or(0);
        for (uint64_t cpu = parse_number(ends.front()).value_or(0); cpu <= last; ++cpu) {
            cpus.insert(static_cast<unsigned>(cpu));
        }
    }
    return cpus;
}

} // namespace iotree
