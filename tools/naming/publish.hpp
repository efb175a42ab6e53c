// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "discovery/device.hpp"
#include "naming/given_names.hpp"

namespace iotree {

enum class Announce {
    nothing,    // the coldplug is still to come
    changes,    // devices whose name is new or different
    interfaces, // also every network interface
    mistakes,   // also any device of which udev holds the wrong name
    everything, // also any whose link was lost or removed, though udev holds the right name
};

struct Publication {
    std::set<std::string> triggered{};   // by Device::incarnation
    std::vector<std::string> problems{}; // a sentence for each name that could not be given
};

// Makes udev and the network interfaces show the names in `now`, which was `before` until then.
// The files that udev's rules read must have been written.
Publication publish_names(const std::vector<Device>& devices, const GivenNames& before,
                          const GivenNames& now, Announce announce, bool rename_lan);

} // namespace iotree
