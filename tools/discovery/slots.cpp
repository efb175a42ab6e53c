// SPDX-License-Identifier: GPL-2.0
#include "discovery/slots.hpp"

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

// The drivers give 0 for a disk that is in no enclosure.
std::string enclosure_id_in(const std::string& attribute) {
    const std::string id = read_attribute(attribute);
    return parse_number(id).value_or(0) != 0 ? id : "";
}

// From the ses driver.
std::optional<Slot> slot_in_enclosure(const std::string& scsi_device) {
    for (const std::string& name : list_directory(scsi_device)) {
        const std::string folder = name.starts_with("enclosure_device:")
                                       ? real_path(fmt::format("{}/{}", scsi_device, name))
                                       : "";
        if (folder.empty()) {
            continue;
        }
        std::string bay = enclosure_slot_name(folder);
        // The kernel calls a slot that has no name by its index, which need not be its number.
        if (is_decimal(bay)) {
            const std::string number = read_attribute(folder + "/slot");
            bay = "bay " + (number.empty() ? bay : number);
        }
        return Slot{bay, enclosure_id_in(directory_of(folder) + "/id")};
    }
    return std::nullopt;
}

// From the SAS controller.
std::optional<Slot> slot_on_backplane(const std::string& end_device) {
    const std::string folder = fmt::format("{}/sas_device/{}", end_device, base_name(end_device));
    const std::string bay = read_attribute(folder + "/bay_identifier");
    if (!is_decimal(bay)) {
        return std::nullopt;
    }
    return Slot{"bay " + bay, enclosure_id_in(folder + "/enclosure_identifier")};
}

std::optional<Slot> slot_of_scsi_device(const std::string& scsi_device) {
    if (auto slot = slot_in_enclosure(scsi_device)) {
        return slot;
    }
    const std::string above_target = directory_of(directory_of(scsi_device));
    return base_name(above_target).starts_with("end_device-") ? slot_on_backplane(above_target)
                                                              : std::nullopt;
}

} // namespace

std::string enclosure_slot_name(const std::string& folder) {
    const std::string name = read_attribute(folder + captured_slot_name);
    return name.empty() ? std::string(trim(base_name(folder))) : name;
}

SlotFinder::SlotFinder(const std::string& sysfs) {
    const std::string slots = sysfs + "/bus/pci/slots";
    for (const std::string& name : list_directory(slots)) {
        pci_slots_.emplace(read_attribute(fmt::format("{}/{}/address", slots, name)), name);
    }
}

std::optional<Slot> SlotFinder::slot_of_card(const std::string& function) const {
    if (std::string name = read_attribute(function + "/label"); !name.empty()) {
        return Slot{std::move(name)};
    }
    // A virtual function has an address of its own, and a card may have bridges of its own.
    const std::string physical = real_path(function + "/physfn");
    for (std::string path = physical.empty() ? function : physical; !path.empty();
         path = find_ancestor(directory_of(path), "pci")) {
        const std::string address = base_name(path);
        const auto found = pci_slots_.find(address.substr(0, address.rfind('.')));
        if (found != pci_slots_.end()) {
            return Slot{"PCI " + found->second};
        }
    }
    return std::nullopt;
}

std::optional<Slot> SlotFinder::slot_of(const std::string& syspath) const {
    for (std::string path = syspath; !path.empty(); path = parent_device(path)) {
        const std::string subsystem = link_name(path, "subsystem");
        const std::string name = base_name(path);
        if (subsystem == "pci") {
            return slot_of_card(path);
        }
        if (subsystem == "scsi" && matches_pattern("*:*:*:*", name)) {
            return slot_of_scsi_device(path);
        }
        if (subsystem == "usb" && !name.starts_with("usb")) {
            break;
        }
        if (subsystem != "nvme-subsystem") {
            continue;
        }
        // A disk that the kernel multipaths hangs on none of its controllers.
        for (const std::string& link : list_directory(path)) {
            const std::string card =
                matches_pattern("nvme+([0-9])", link)
                    ? find_ancestor(real_path(fmt::format("{}/{}", path, link)), "pci")
                    : "";
            if (auto slot = card.empty() ? std::nullopt : slot_of_card(card)) {
                return slot;
            }
        }
    }
    return std::nullopt;
}

} // namespace iotree
