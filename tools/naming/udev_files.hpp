// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "discovery/classes.hpp"
#include "discovery/device.hpp"
#include "naming/given_names.hpp"

// The files under /run/iotree that 61-iotree.rules reads in place of starting a program.
namespace iotree {

// KEY=value lines for IMPORT. They hold our own names only, never text from the device.
std::string udev_properties(const Record& record, const std::vector<std::string>& aliases);
// One file for each disk and emulated device that has a name. A real disk has a second, named after
// its contents, without which its event runs the allocator to record the new ones.
// Until the boot pass, a disk that is not named yet has one for the contents that would show it to
// be the disk last seen in its place. One with no known identifier has an empty one too, which
// saves looking it up.
void write_device_files(const std::vector<Device>& devices, const GivenNames& given_names,
                        bool still_probing);
// Before an emulated device is removed on purpose, lest udev answer with a pass of its own.
void remove_emulated_file(const std::string& kernel_name);
// Tells the rules which subsystems the classes cover.
void write_subsystem_flags(const Classes& classes);

// Whether udev has processed one of the device's nodes and holds other properties for it than
// these, or holds a name where there should be none.
bool udev_disagrees(const Device& device, const std::string& properties);
void trigger_nodes(const Device& device);

} // namespace iotree
