// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "numbering/sighting.hpp"

namespace iotree {

// What takes one number: a device, with each of the paths on which it is seen.
struct Unit {
    const Sighting* seen = nullptr;  // on its first path
    std::vector<size_t> sightings{}; // indexes into the list that it was made from
    std::vector<std::string> paths{};
    std::optional<RecordKey> held{};
};

// Joins the paths of multipath disks, and sorts by class and hardware path. The result does not
// depend on the order of `sightings`.
std::vector<Unit> form_units(const std::vector<const Sighting*>& sightings);

} // namespace iotree
