// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <chrono>

namespace iotree {

// Waits until the boot pass would see every device that the machine started with, or for `limit`.
void wait_for_probing(std::chrono::milliseconds limit);

// Waits for the case that the kernel has found every device, some have no name, and udev is still
// working through their events. Returns false if the boot pass comes first, or `limit`.
bool wait_for_backlog(std::chrono::milliseconds limit);

} // namespace iotree
