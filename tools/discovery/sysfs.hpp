// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

// Small readers of sysfs. Discovery reads sysfs itself because it also runs before udev has seen
// any device, and gives empty answers for a device that goes away under it.
namespace iotree {

using Uevent = std::map<std::string, std::string, std::less<>>;

// Files that a captured device has beside its attributes, for what a copy cannot show by itself.
inline constexpr const char* captured_inode = "/.inode";
inline constexpr const char* captured_permanent_address = "/.permanent_address";

// Whether the device is a captured machine's, and so not one to ask the running kernel about.
bool is_captured(const std::string& syspath);
// KEY=value lines.
Uevent parse_uevent(std::string_view text);
Uevent read_uevent(const std::string& syspath);
// The last part of where a link such as "driver" or "subsystem" leads.
std::string link_name(const std::string& syspath, std::string_view link);
// /sys/class/NAME, or else /sys/bus/NAME/devices; and the path of each entry in it.
std::string subsystem_folder(const std::string& sysfs, const std::string& subsystem);
std::vector<std::string> subsystem_links(const std::string& sysfs, const std::string& subsystem);
// Where such an entry leads.
std::string linked_device(const std::string& link);
// The device above, past any folder that only groups a class; empty at the top.
std::string parent_device(const std::string& syspath);
// The nearest device of that subsystem at or above this one that has the attribute, or empty.
std::string find_ancestor(std::string syspath, std::string_view subsystem,
                          std::string_view attribute = "uevent");
// Whether neither the device nor any above it is being removed. The kernel strips a device of its
// attributes and links first, and may take minutes to get to the end of those below.
bool is_attached(const std::string& syspath);
// Grows with each folder that sysfs makes, and is not used again before a reboot. 0 if it is gone.
uint64_t creation_order(const std::string& syspath);
// Device::incarnation of whatever is at the path now.
std::string incarnation_of(const std::string& syspath);

} // namespace iotree
