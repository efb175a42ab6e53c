// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <optional>
#include <string>

// Where a device sits, in the words of the firmware. It is for people: no name rests on it.
namespace iotree {

// An enclosure's own name for a slot, which may hold the serial of the disk in it. A capture keeps
// that in this file, where it can be disguised, and not as the name of the slot's folder.
inline constexpr const char* captured_slot_name = "/.name";

struct Slot {
    std::string name;        // "Slot 05", "bay 5", "PCI 3", "Onboard LAN"
    std::string enclosure{}; // its identifier, if the slot is in one
};

// The name of the enclosure's slot that has this folder.
std::string enclosure_slot_name(const std::string& folder);

class SlotFinder {
public:
    explicit SlotFinder(const std::string& sysfs);

    // A device at the end of a SCSI or USB cable is not in the slot of its controller.
    [[nodiscard]] std::optional<Slot> slot_of(const std::string& syspath) const;

private:
    [[nodiscard]] std::optional<Slot> slot_of_card(const std::string& function) const;

    std::map<std::string, std::string> pci_slots_; // names, by DOMAIN:BUS:DEVICE
};

} // namespace iotree
