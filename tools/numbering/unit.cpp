// SPDX-License-Identifier: GPL-2.0
#include "numbering/unit.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "numbering/path.hpp"

namespace iotree {
namespace {

std::vector<size_t> in_path_order(const std::vector<const Sighting*>& sightings) {
    std::vector<std::string> keys;
    keys.reserve(sightings.size());
    for (const Sighting* seen : sightings) {
        keys.push_back(path_sort_key(seen->path));
    }
    const auto rank = [&](size_t index) {
        const Sighting& seen = *sightings[index];
        return std::tie(seen.class_name, keys[index], seen.identity, seen.label, seen.model);
    };
    std::vector<size_t> order(sightings.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return rank(a) < rank(b); });
    return order;
}

bool is_another_path(const Unit& unit, const Sighting& seen) {
    // Paths that were joined stay joined: a resized LUN shows its new size one path at a time.
    return (unit.held && unit.held == seen.held) ||
           (unit.seen->size == seen.size && unit.seen->model == seen.model);
}

} // namespace

std::vector<Unit> form_units(const std::vector<const Sighting*>& sightings) {
    std::vector<Unit> units;
    std::unordered_map<std::string, std::vector<size_t>> by_wwn;
    for (const size_t index : in_path_order(sightings)) {
        const Sighting& seen = *sightings[index];
        size_t home = units.size();
        if (seen.multipath_transport && seen.identity.starts_with("wwn:")) {
            auto& candidates = by_wwn[seen.class_name + ' ' + seen.identity];
            const auto joined = std::find_if(candidates.begin(), candidates.end(), [&](size_t at) {
                return is_another_path(units[at], seen);
            });
            home = joined != candidates.end() ? *joined : candidates.emplace_back(home);
        }
        if (home == units.size()) {
            units.push_back({&seen});
        }
        Unit& unit = units[home];
        unit.sightings.push_back(index);
        unit.paths.push_back(seen.path);
        unit.paths.insert(unit.paths.end(), seen.other_paths.begin(), seen.other_paths.end());
        if (!unit.held) {
            unit.held = seen.held;
        }
    }
    return units;
}

} // namespace iotree
