// SPDX-License-Identifier: GPL-2.0
#include "boot/missing_root.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/strings.hpp"
#include "discovery/contents.hpp"
#include "naming/name_uses.hpp"
#include "numbering/aliases.hpp"
#include "numbering/evidence.hpp"

namespace iotree {
namespace {

constexpr size_t most_suggestions = 3;

struct Candidate {
    const Device* disk;
    const Node* node;         // the partition that root= asks for
    std::array<bool, 4> rank; // see describe_likeness()
};

std::vector<Candidate> find_candidates(const Root& root, const Snapshot& snapshot,
                                       const NameUse& use) {
    const Record* found = find_record_called(snapshot.table(), use.name);
    const Record wanted = found != nullptr ? *found : Record();
    std::vector<Candidate> candidates;
    for (const Entry& entry : snapshot.entries()) {
        const Device* disk = entry.device();
        if (disk == nullptr || !disk->reads_contents) {
            continue;
        }
        const auto node = std::ranges::find_if(
            disk->nodes, [&](const Node& part) { return part.link(use.name) == use.link; });
        const bool same_contents =
            compare_contents(evidence_of(wanted, {}), evidence_of(*disk, {})) == Agreement::agree;
        // A disk that has another name is no candidate, unless it is a copy.
        if (node != disk->nodes.end() && (entry.record == nullptr || same_contents)) {
            candidates.push_back({disk,
                                  &*node,
                                  {same_contents, disk->path == wanted.path,
                                   read_udev_data(root, *node).contains("ID_FS_UUID"),
                                   disk->model == wanted.model}});
        }
    }
    std::ranges::stable_sort(candidates, std::greater(), &Candidate::rank);
    std::erase_if(candidates,
                  [&, best = candidates.empty() ? Candidate().rank : candidates[0].rank](
                      const Candidate& other) { return other.rank != best; });
    candidates.resize(std::min(candidates.size(), most_suggestions));
    return candidates;
}

std::string describe_likeness(const Candidate& candidate, const std::string& name) {
    if (candidate.rank[0]) {
        return fmt::format("it has the contents of {}", name);
    }
    return candidate.rank[1] ? fmt::format("it is in the place of {}", name)
                             : "it is not in the table";
}

} // namespace

std::vector<std::string> advise_on_missing_root(const Root& root, const Snapshot& snapshot) {
    const std::vector<NameUse> uses = find_name_uses(root, snapshot.table());
    // The last one counts.
    const auto use = std::find_if(uses.rbegin(), uses.rend(), [](const NameUse& each) {
        return each.file == command_line_path && each.target == "root";
    });
    if (use == uses.rend() || std::ranges::any_of(snapshot.entries(), [&](const Entry& entry) {
            return entry.has_link(use->link);
        })) {
        return {};
    }
    const Record* record = find_record_called(snapshot.table(), use->name);
    std::vector<std::string> lines{fmt::format(
        "root={} cannot be found: {}", use->link,
        record == nullptr || record->retired
            ? "this initramfs's copy of the table has no such disk"
            : fmt::format("{} was {} at {}", use->name,
                          record->identity.empty() ? "a disk" : record->identity, record->path))};
    const auto candidates = find_candidates(root, snapshot, *use);
    for (const Candidate& candidate : candidates) {
        const Device& disk = *candidate.disk;
        lines.push_back(fmt::format("the likely disk is {} ({}, {}at {}): {}", disk.kernel_name,
                                    format_size(disk.size),
                                    disk.identity.empty() ? "" : disk.identity + ", ", disk.path,
                                    describe_likeness(candidate, use->name)));
        Uevent properties = read_udev_data(root, *candidate.node);
        const std::string& uuid = properties["ID_FS_UUID"];
        lines.push_back(fmt::format("to boot from it, change the kernel command line to root={}",
                                    uuid.empty() ? candidate.node->devnode : "UUID=" + uuid));
    }
    lines.push_back(
        candidates.empty()
            ? "no other disk is like it; see that it is connected, and that the initramfs has its "
              "driver"
            : fmt::format("once booted, give it the name with 'iotree replace --force {} NEW', "
                          "where NEW is its name in 'iotree list'",
                          use->name));
    return lines;
}

} // namespace iotree
