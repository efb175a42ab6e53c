// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "numbering/table.hpp"

namespace iotree {

class Snapshot;
struct Device;

enum class Occasion {
    early,   // before the boot pass, in the initramfs too: nothing on disk is written
    boot,    // the boot pass
    hotplug, // from inside udev: never wait for udev
    command,
};

// Makes the snapshot at its first call. That copies the table, and most views are seldom in use.
using LazySnapshot = std::function<const Snapshot&()>;

// Something that follows the table: the classic files, the kernel's graph. Every hook is optional,
// and is called with the table's lock held, in any process that numbers. An Error that one throws
// is logged and fails `scan`, but stops neither numbering nor the other views.
struct View {
    // After the table is loaded, before anything else changes it; dry runs too, so it must not
    // write. Changes it to follow an edit of the view's own files, or throws and leaves it alone.
    void (*adopt_edits)(const Root& root, Table& table) = nullptr;
    // The table is on disk. Called even if this transaction changed nothing.
    void (*committed)(const Root& root, const Table& table) = nullptr;
    // udev has been given the names, and may not have made the links yet. Live system only.
    void (*published)(const LazySnapshot& snapshot, Occasion occasion) = nullptr;
    // Called once a publish. The result gives KEY=value lines to add to a present device's udev
    // properties, each ending in a newline; the device is triggered when they change.
    std::function<std::string(const Record&)> (*udev_properties)(const Table& table) = nullptr;
    // Devices to number that discovery cannot see. Called by readers too, and must not throw.
    std::vector<Device> (*more_devices)(const std::vector<Device>& known) = nullptr;
};

// The views are built on this directory, so main() hands it their list; see views/views.cpp.
void set_views(std::vector<View> views);
// In the order in which they are called.
const std::vector<View>& active_views();

} // namespace iotree
