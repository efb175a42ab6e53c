// SPDX-License-Identifier: GPL-2.0
#include "kernel/faults.hpp"

#include <iotree/config.h>

#include "base/strings.hpp"
#include "kernel/hardware.hpp"

namespace iotree {

uint32_t add_fault(const Control& control, uint32_t iodn, const std::string& rule) {
    cf_fault call{};
    call.iodn = iodn;
    call.opts = CF_FAULT_ADD;
    call.rules = address_of(rule.data());
    call.length = static_cast<uint32_t>(rule.size());
    control.call(CFFAULT, &call);
    return call.id;
}

void clear_faults(const Control& control, uint32_t iodn, uint32_t id) {
    cf_fault call{};
    call.iodn = iodn;
    call.opts = CF_FAULT_CLEAR;
    call.id = id;
    control.call(CFFAULT, &call);
}

std::vector<FaultRule> list_faults(const Control& control, uint32_t iodn) {
    std::vector<FaultRule> rules;
    for (const std::string& line : query_lines(control, iodn, Q_FAULTS)) {
        const auto words = split(line, ' ');
        if (words.size() < 3 || !is_decimal(words[0]) || !is_decimal(words[1])) {
            fail("the kernel lists a fault rule in a form that this program cannot read: {}", line);
        }
        rules.push_back({static_cast<uint32_t>(parse_number(words[0]).value_or(0)),
                         parse_number(words[1]).value_or(0),
                         line.substr(words[0].size() + words[1].size() + 2)});
    }
    return rules;
}

} // namespace iotree
