// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "numbering/table.hpp"

// The steps of a boot, in their order.
namespace iotree {

// Copies the table into an initramfs that is being built in `folder`.
void pack_table(const std::string& folder);
// In the initramfs: names the known disks from its copy, which is never written.
void name_in_initramfs();
// Removes every trace of that, since the copy may be out of date.
void clear_initramfs_names();
// Before the coldplug: lets the rules name the devices that are vouched for.
void prepare_coldplug();
// From a udev event: does the boot pass's numbering now, if only a backlog in udev holds it up.
// Each device that udev has yet to reach then goes through it once, and not twice.
void number_ahead_of_udev();
// Waits for the network cards alone, and names them.
void name_network_cards();
// Waits for probing and numbers everything in one commit. Returns false if the table is lost.
bool run_boot_pass();

// For work that needs every device to have its number: runs the boot pass, unless it has run.
void finish_boot_pass();
// Whether the boot pass has yet to number a new machine, or a clone of an image that was reset.
bool awaits_first_numbering(const Table& table);

} // namespace iotree
