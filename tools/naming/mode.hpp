// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>

#include "naming/publish.hpp"
#include "naming/view.hpp"

namespace iotree {

// Who a transaction is for. The first five are the steps of a boot, in order.
enum class Mode {
    initramfs,       // names the known disks from a copy of the table
    before_coldplug, // prepares the names that udev's rules will look for
    during_coldplug, // names a known device that has moved
    network_cards,   // numbers the network cards, which cannot wait for the boot pass
    boot_pass,       // numbers every device, once probing has ended
    hotplug,         // a udev event after the boot pass
    configure,       // emulated devices or their majors change, perhaps during the boot
    edit,            // an administrator's command
    scan,            // the same, and it puts back lost links, even those that rmsf removed
    replace_table,   // reset or import, which work even if both copies are lost
};

// All that a mode decides.
struct ModeRules {
    Occasion occasion; // Occasion::early writes nothing to disk
    Announce announce;
    // Set for a mode that can run while the boot is still probing. Until the boot pass it then
    // names only the devices that are certain or that its caller expects, and announces this much.
    std::optional<Announce> announce_while_probing{};
};

constexpr ModeRules rules_of(Mode mode) {
    switch (mode) {
    case Mode::initramfs:
        return {Occasion::early, Announce::mistakes};
    case Mode::before_coldplug:
        return {Occasion::early, Announce::nothing, Announce::nothing};
    case Mode::during_coldplug:
        return {Occasion::early, Announce::mistakes, Announce::changes};
    case Mode::network_cards:
        return {Occasion::hotplug, Announce::changes, Announce::interfaces};
    case Mode::boot_pass:
        return {Occasion::boot, Announce::everything};
    case Mode::hotplug:
        return {Occasion::hotplug, Announce::changes, Announce::changes};
    case Mode::configure:
        return {Occasion::command, Announce::mistakes, Announce::changes};
    case Mode::scan:
        return {Occasion::command, Announce::everything};
    case Mode::edit:
    case Mode::replace_table:
        break;
    }
    return {Occasion::command, Announce::mistakes};
}

} // namespace iotree
