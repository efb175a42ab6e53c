// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include <sys/types.h>

#include "naming/view.hpp"

// Keeps a folder for each container, which it mounts as its /dev/io. The nodes in it are hard links
// to the real ones. So they always have the real owner and mode, and when a device goes, the kernel
// itself takes all permissions from them before another device can have the number.
namespace iotree {

// On /dev, since a hard link cannot leave its filesystem.
inline const std::string shared_folders = "/dev/io-shared";

// Whether the node of this subsystem and number is in some container's folder.
bool is_node_shared(const std::string& subsystem, dev_t number);
// Removes the nodes of devices that have gone. It does not wait for the table's lock.
void drop_dead_shares();
// Makes the directories hold the nodes that the shares file asks for, and no others.
void follow_shares(const LazySnapshot& published, Occasion occasion);
// Throws for a wrong line in that file, which is how it reaches the log and `iotree check`.
void check_shares_file(const Root& root, Table& table);

} // namespace iotree
