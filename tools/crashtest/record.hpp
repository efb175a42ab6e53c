// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>

#include "crashtest/recording.hpp"
#include "crashtest/rig.hpp"

namespace iotree {

// Runs the command in the mounted filesystem, and gives what the disk was sent meanwhile and in the
// writeback that followed. Throws if the command fails, or the recording does not fit.
Recording record_run(const Rig& rig, const std::string& command, uint64_t seed,
                     const Interruption& interruption);

// What to add to the message about a command that ended with this status.
std::string advice_for_status(int status);

} // namespace iotree
