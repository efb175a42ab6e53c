// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <iotree/config.h>

#include "kernel/control.hpp"

namespace iotree {

// Follows a trace ring that its writer may overtake at any moment.
class TraceReader {
public:
    explicit TraceReader(const cf_trace_header* header);

    // Appends the records that have come since the last call.
    void read(std::vector<cf_trace_record>& records);
    // How many were overwritten before they were read.
    [[nodiscard]] uint64_t lost() const { return lost_; }
    [[nodiscard]] bool has_ended() const;

private:
    bool copy(uint64_t sequence, cf_trace_record& record) const;

    const cf_trace_header* header_;
    uint64_t done_ = 0;
    uint64_t lost_ = 0;
};

// Gives the device a ring, which lasts as long as `control`, and maps it. 0 entries is the default.
std::shared_ptr<const cf_trace_header> map_trace(const Control& control, uint32_t iodn,
                                                 uint32_t entries);

} // namespace iotree
