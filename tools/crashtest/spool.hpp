// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>

#include "crashtest/recording.hpp"
#include "kernel/control.hpp"
#include "kernel/interruption.hpp"

namespace iotree {

// Copies a disk's write log, and the snapshot that it starts from, to an unnamed temporary file. It
// fills in the sizes of `disk`. The result has no states yet.
Recording fetch_recording(const Control& control, uint32_t iodn, RecordedDisk disk,
                          const Interruption& interruption);

} // namespace iotree
