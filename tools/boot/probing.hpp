// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <chrono>

#include "numbering/table.hpp"

// Waits for the devices that the machine started with. Each wait also ends at the deadline, and
// once the boot pass has run.
namespace iotree {

using Deadline = std::chrono::steady_clock::time_point;

// Until udev has seen every recorded network card and no other is in sight, or else for the buses.
void wait_for_cards(const Table& table, Deadline deadline);
// Until udev is idle and no bus is being probed. USB disks may still be due.
void wait_for_buses(Deadline deadline);
// Until the boot pass would see every device.
void wait_for_probing(Deadline deadline);

// Whether nothing is being probed, and udev's queue has no driver left to load.
bool kernel_has_found_all();

} // namespace iotree
