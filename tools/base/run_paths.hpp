// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

// Every path under /run that the tools use. None of it outlasts a boot. The udev rules, the units
// and the initramfs hooks name some of these too, and a new release must read what an older one
// wrote earlier in the same boot: so a file whose format changes gets a new name.
namespace iotree::run_path {

inline const std::string top = "/run/iotree";

// Held during a transaction. Other locks are beside it; see lock_subject().
inline const std::string table_lock = "/run/iotree/lock";

// Exists until the boot pass starts. Meanwhile, the rules leave unknown devices to that pass.
inline const std::string booting_flag = "/run/iotree/booting";
// Exists while the names are those from the initramfs's copy of the table.
inline const std::string initramfs_flag = "/run/iotree/initramfs";
// What the console has been told about a missing root disk.
inline const std::string root_advice = "/run/iotree/advice";

// The name and record of each present device; see naming/given_names.hpp.
inline const std::string given_names = "/run/iotree/bindings.1";
// The table, sorted for `iotree udev lookup`; see naming/name_index.hpp.
inline const std::string name_index = "/run/iotree/index.3";
// The udev properties of each disk and emulated device; see naming/udev_files.hpp.
inline const std::string device_files = "/run/iotree/devices";
// An empty file for each subsystem that some class covers.
inline const std::string subsystem_flags = "/run/iotree/subsystems";
// Why the last transaction could not name every device.
inline const std::string why_unnamed = "/run/iotree/why-unnamed";

// The attributes that lboot put in force: four strings each, every one ended by a NUL.
inline const std::string attributes = "/run/iotree/attributes";
// What kernel settings were before those attributes changed them.
inline const std::string overrides = "/run/iotree/overrides";
// A line for each device whose driver has been told its controller number. The line starts with
// the device's path and a slash.
inline const std::string numbers_told = "/run/iotree/told";

// /etc/ioperms as it was last read.
inline const std::string ioperms_source = "/run/iotree/ioperms/source";
// Its good lines, with numbers for users and groups: udev's workers may not be able to reach the
// user database.
inline const std::string ioperms_lines = "/run/iotree/ioperms/lines";
// A file NAME-SUBSYSTEM-MAJOR-MINOR for each node that a line reaches, which says what line won.
inline const std::string ioperms_verdicts = "/run/iotree/ioperms/verdicts";
// The same lines as udev rules. The file sorts last, to see every link that other rules add.
inline const std::string ioperms_rules = "/run/udev/rules.d/zz-iotree-ioperms.rules";

// An empty file for each device that a container shares (disk3), and for each of its nodes.
inline const std::string share_flags = "/run/iotree/shared";
// Where `iotree crashtest` mounts its disk, in a mount namespace of its own.
inline const std::string crashtest_mount = "/run/iotree/crashtest";

// These are udev's own.
inline const std::string udev_control = "/run/udev/control";
inline const std::string udev_queue = "/run/udev/queue";
inline const std::string udev_data = "/run/udev/data";
inline const std::string udev_links = "/run/udev/links";

} // namespace iotree::run_path
