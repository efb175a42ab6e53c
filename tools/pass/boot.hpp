// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

// The steps of a boot, in their order.
namespace iotree {

// Copies the table into an initramfs that is being built in `folder`.
void pack_table(const std::string& folder);
// In the initramfs: names the known disks from its copy, which is never written.
void name_in_initramfs();
// Removes every trace of that, since the copy may be out of date.
void clear_initramfs_names();
// Before the coldplug: lets the rules name the devices that are in their places.
void prepare_coldplug();
// Does the boot pass's numbering sooner, if only a backlog in udev would hold it up. Each device
// that udev has yet to reach then goes through it once, and not twice.
void number_ahead_of_udev();
// Waits for probing and numbers everything in one commit. Returns false if the table is lost.
bool run_boot_pass();

} // namespace iotree
