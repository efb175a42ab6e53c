// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <array>
#include <string>

#include "base/root.hpp"
#include "discovery/device.hpp"
#include "discovery/sysfs.hpp"

// What is on a disk. Only udev reads it, so a dead disk cannot stall us.
namespace iotree {

// The properties that give a disk's contents.
inline constexpr std::array contents_properties{"ID_PART_TABLE_UUID", "ID_FS_UUID",
                                                "ID_FS_UUID_SUB"};

// Where udev stores what it knows of a block device.
std::string udev_data_path(const Root& root, const Node& node);
// The properties that are stored there.
Uevent read_udev_data(const Root& root, const Node& node);
// Gives a disk the contents in udev's properties for it.
void take_contents(Device& device, const Uevent& properties);
// The same from udev's database; a disk that is not there yet is marked as awaiting its probe.
void fill_contents(Device& device, const Root& root);

} // namespace iotree
