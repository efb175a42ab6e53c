// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "numbering/evidence.hpp"
#include "numbering/sighting.hpp"

namespace iotree {

// What takes one number: a device, with each of the paths on which it is seen.
struct Claimant {
    const Sighting* seen = nullptr;  // on its first path
    Evidence evidence{};             // from all its paths
    std::vector<size_t> sightings{}; // indexes into the list that it was made from
    std::vector<std::string> paths{};
    std::vector<std::string> places{};        // beside the paths: the place_key() of each
    std::vector<std::string> former_places{}; // the same of Sighting::former_paths
    std::optional<RecordKey> held{};
    bool awaits_probe = false;
    bool under_multipath_map = false;
};

// Joins the paths of multipath disks, and sorts by class and hardware path. The result does not
// depend on the order of `sightings`.
std::vector<Claimant> form_claimants(const std::vector<const Sighting*>& sightings,
                                     const IgnoredIds& ignored);

} // namespace iotree
