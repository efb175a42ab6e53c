// SPDX-License-Identifier: GPL-2.0
#include "numbering/claimant.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "numbering/path.hpp"

namespace iotree {
namespace {

constexpr size_t no_claimant = SIZE_MAX;
// An identifier that more disks than this have shown joins no paths. It keeps the work linear.
constexpr size_t most_twins = 16;

std::vector<size_t> in_path_order(const std::vector<const Sighting*>& sightings) {
    std::vector<std::string> keys;
    keys.reserve(sightings.size());
    for (const Sighting* seen : sightings) {
        keys.push_back(path_sort_key(seen->path));
    }
    const auto rank = [&](size_t index) {
        const Sighting& seen = *sightings[index];
        return std::tie(seen.class_name, seen.is_auxiliary, keys[index], seen.identity, seen.model);
    };
    std::vector<size_t> order(sightings.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return rank(a) < rank(b); });
    return order;
}

// The path up to its last `mark`; empty if it has none.
std::string_view above(std::string_view path, std::string_view mark) {
    const size_t end = path.rfind(mark);
    return end == std::string_view::npos ? "" : path.substr(0, end);
}

bool has_path_beside(const Claimant& claimant, const Sighting& seen, std::string_view mark) {
    const std::string_view ours = above(seen.path, mark);
    return !ours.empty() && std::ranges::any_of(claimant.paths, [&](const std::string& path) {
        return above(path, mark) == ours;
    });
}

bool is_on_same_target(const Claimant& claimant, const Sighting& seen) {
    const auto lun = [](std::string_view path) {
        const std::string_view rest = path.substr(above(path, "/lun/").size());
        return rest.substr(0, rest.find('/', std::string_view("/lun/").size()));
    };
    // The same LUN twice is a second session with the target.
    return has_path_beside(claimant, seen, "/lun/") &&
           std::ranges::none_of(claimant.paths, [&](const std::string& path) {
               return above(path, "/lun/") == above(seen.path, "/lun/") &&
                      lun(path) == lun(seen.path);
           });
}

// `id` is on both. Size is no condition: paths learn of a resize at different times.
bool is_another_path(const Claimant& claimant, const Sighting& seen, const Evidence& shown,
                     const Identifier& id) {
    if (compare_ids(claimant.evidence, shown).doubt) {
        return false;
    }
    if (claimant.held && seen.held) {
        return claimant.held == seen.held;
    }
    if (is_on_same_target(claimant, seen)) {
        return false;
    }
    if (claimant.under_multipath_map || seen.under_multipath_map) {
        return true;
    }
    if (claimant.seen->model != seen.model) {
        return false;
    }
    if (id.family != "serial") {
        // udev reads a path again only after a write through it, so an older one may be behind.
        return claimant.held || seen.held || !claimant.evidence.has_contents() ||
               !shown.has_contents() || claimant.evidence.contents == shown.contents;
    }
    // Serials repeat far more often than disks that have several paths lack a WWN.
    return shown.contents && claimant.evidence.contents == shown.contents &&
           !has_path_beside(claimant, seen, "/scsi_ctlr/");
}

void add_evidence(Claimant& claimant, const Sighting& seen, Evidence shown) {
    Evidence& all = claimant.evidence;
    for (Identifier& id : shown.ids) {
        if (std::ranges::none_of(all.ids, [&](const auto& had) { return same_value(had, id); })) {
            all.ids.push_back(std::move(id));
        }
    }
    if (shown.contents && !all.has_contents()) {
        all.contents = std::move(shown.contents);
    }
    claimant.awaits_probe = claimant.awaits_probe && seen.awaits_probe;
}

void add_path(Claimant& claimant, const Sighting& seen, size_t index) {
    claimant.sightings.push_back(index);
    claimant.paths.push_back(seen.path);
    claimant.paths.insert(claimant.paths.end(), seen.other_paths.begin(), seen.other_paths.end());
    while (claimant.places.size() < claimant.paths.size()) {
        claimant.places.push_back(place_key(claimant.paths[claimant.places.size()]));
    }
    for (const std::string& path : seen.former_paths) {
        claimant.former_places.push_back(place_key(path));
    }
    claimant.held = claimant.held ? claimant.held : seen.held;
    claimant.under_multipath_map |= seen.under_multipath_map;
}

class Joiner {
public:
    void add(const Sighting& seen, size_t index, Evidence shown) {
        size_t home = seen.multipath_transport ? find_home(seen, shown) : no_claimant;
        if (home == no_claimant) {
            home = claimants_.size();
            claimants_.push_back({&seen, std::move(shown)});
            claimants_.back().awaits_probe = seen.awaits_probe;
        } else {
            add_evidence(claimants_[home], seen, std::move(shown));
        }
        add_path(claimants_[home], seen, index);
        if (seen.multipath_transport) {
            for (const Identifier& id : claimants_[home].evidence.ids) {
                auto& homes = by_id_[key(seen, id)];
                if (homes.size() <= most_twins && std::ranges::count(homes, home) == 0) {
                    homes.push_back(home);
                }
            }
        }
    }

    std::vector<Claimant> take() { return std::move(claimants_); }

private:
    static std::string key(const Sighting& seen, const Identifier& id) {
        return seen.class_name + ' ' + id.key() + id.part;
    }

    [[nodiscard]] size_t find_home(const Sighting& seen, const Evidence& shown) const {
        for (const Identifier& id : shown.ids) {
            const auto found = by_id_.find(key(seen, id));
            if (id.standing == Standing::ignored || found == by_id_.end() ||
                found->second.size() > most_twins) {
                continue;
            }
            for (const size_t home : found->second) {
                if (is_another_path(claimants_[home], seen, shown, id)) {
                    return home;
                }
            }
        }
        return no_claimant;
    }

    std::vector<Claimant> claimants_;
    std::unordered_map<std::string, std::vector<size_t>> by_id_;
};

} // namespace

std::vector<Claimant> form_claimants(const std::vector<const Sighting*>& sightings,
                                     const IgnoredIds& ignored) {
    Joiner joiner;
    for (const size_t index : in_path_order(sightings)) {
        joiner.add(*sightings[index], index, evidence_of(*sightings[index], ignored));
    }
    return joiner.take();
}

} // namespace iotree
