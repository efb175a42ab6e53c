// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <set>

#include "crashtest/pages.hpp"
#include "crashtest/recording.hpp"

namespace iotree {

// Takes a disk that starts blank from one crash state to another. Going forward costs only what
// lies between the two.
class Replay {
public:
    explicit Replay(const Recording& recording) : recording_(&recording) {}

    // Gives the runs that differ from the state before, in order.
    void move_to(const CrashState& state, const ImageRun& take);

private:
    using Image = SectorMap<const char*>; // null for zeros

    void settle(const DiskChange& change);
    void rewind();
    void write_out(const ImageRun& take);

    const Recording* recording_;
    Image image_;
    Image written_;        // as the disk has it
    Image before_crash_;   // the pages of image_ as they were without the unflushed changes
    uint64_t settled_ = 0; // changes that are wholly in image_
    bool has_base_ = false;
    std::set<uint64_t> touched_;
};

} // namespace iotree
