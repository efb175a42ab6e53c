// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <set>
#include <string>

// What the kernel is still looking for. udev's queue shows none of this.
namespace iotree {

// Whether a USB hub is bringing up its ports, or a kernel worker is probing or scanning.
bool bus_is_being_probed();
// Whether usb-storage has a device that it has yet to scan, which it puts off for a second.
bool usb_disk_is_due();
// Either of those two.
bool anything_is_being_probed();
// Whether the machine has a bus on which devices turn up with no sign beforehand.
bool has_silent_bus();

// Tells whether a device may yet appear at a hardware path. It looks at each part of the machine
// once, so it is for one match only.
class PlacesBeingProbed {
public:
    bool operator()(const std::string& path);

private:
    void index_devices(bool on_pci);

    std::set<bool> indexed_;                            // index_devices()'s arguments
    std::multimap<std::string, std::string> syspaths_;  // by hardware path
    std::map<std::pair<std::string, bool>, bool> busy_; // by the nearest hardware, and if on USB
};

} // namespace iotree
