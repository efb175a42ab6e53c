// SPDX-License-Identifier: GPL-2.0
#include "check/check.hpp"

#include <net/if.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "check/alias_clashes.hpp"
#include "check/altname_uses.hpp"
#include "check/unmatched.hpp"
#include "discovery/classes.hpp"
#include "discovery/nodes.hpp"
#include "naming/name_uses.hpp"
#include "naming/snapshot.hpp"
#include "naming/view.hpp"
#include "numbering/aliases.hpp"
#include "numbering/match.hpp"
#include "numbering/roster.hpp"
#include "store/settings.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

using Problems = std::vector<std::string>;

// Why the link leads nowhere; empty if it does, or if only the running machine could say.
std::string why_missing(const Root& root, const Entry* entry, const NameUse& use) {
    if (entry == nullptr) {
        return "no device has";
    }
    if (entry->record->retired) {
        return "is retired";
    }
    if (!root.has_devices() || entry->has_link(use.link)) {
        return {};
    }
    return entry->devices.empty()
               ? fmt::format("is absent; it was last at {}", entry->record->path)
               : fmt::format("is absent, though {} is here", entry->record->name());
}

void check_uses(const Root& root, const Snapshot& snapshot, const Classes& classes,
                Findings& findings) {
    const std::vector<NameUse> uses = find_name_uses(root, snapshot.table());
    if (uses.empty()) {
        return;
    }
    const auto assessments = assess_records(snapshot.table(), classes.match_options());
    for (const NameUse& use : uses) {
        if (use.target == "/boot") {
            findings.mistakes.push_back(fmt::format(
                "{}, but the table is restored from /boot: use UUID= for it", use.describe(root)));
        }
        const auto alias = find_alias(snapshot.table(), use.name);
        if (alias && alias->place != nullptr) {
            const auto has_it = [&](const Entry& entry) { return entry.has_link(use.link); };
            if (root.has_devices() && std::ranges::none_of(snapshot.entries(), has_it)) {
                findings.mistakes.push_back(
                    fmt::format("{}, which is absent from {}", use.describe(root), alias->owner()));
            }
            continue;
        }
        // A raw node is its disk's name with a letter in front.
        const Record* record = find_record_called(
            snapshot.table(), use.name.starts_with("rdisk") ? use.name.substr(1) : use.name);
        const auto index = record != nullptr
                               ? static_cast<size_t>(record - snapshot.table().records.data())
                               : no_record;
        const Entry* entry = record != nullptr ? &snapshot.entries()[index] : nullptr;
        if (const std::string why = why_missing(root, entry, use); !why.empty()) {
            findings.mistakes.push_back(fmt::format("{}, which {}", use.describe(root), why));
        } else if (assessments[index].known_by == Basis::place) {
            findings.warnings.push_back(
                fmt::format("{}, which rests on its place alone: a like device that is put at {} "
                            "would get that name",
                            use.describe(root), record->path));
        }
    }
}

// The names of network cards that are not what the kernel calls any interface. With `rename`, a
// card's first name will be that after the next boot.
std::set<std::string> mere_altnames(const Root& root, const Snapshot& snapshot,
                                    const Classes& classes, bool rename) {
    std::set<std::string> names;
    for (const Entry& entry : snapshot.entries()) {
        const DeviceClass* kind =
            entry.record != nullptr ? classes.find(entry.record->class_name) : nullptr;
        if (kind == nullptr || !kind->has_interfaces() || entry.record->retired) {
            continue;
        }
        const std::string first = entry.aliases.empty() ? entry.record->name() : entry.aliases[0];
        for (const std::string& name : entry.names()) {
            if (rename ? name != first : !path_exists(root.path("/sys/class/net/" + name))) {
                names.insert(name);
            }
        }
    }
    return names;
}

void check_views(const Root& root, const Table& table, Problems& problems) {
    for (const View& view : active_views()) {
        Table edited = table;
        try {
            if (view.adopt_edits != nullptr) {
                view.adopt_edits(root, edited);
            }
        } catch (const Error& error) {
            problems.emplace_back(error.what());
        }
    }
}

void check_names(const Root& root, const Entry& entry, Problems& problems) {
    const Device& device = *entry.device();
    if (entry.record == nullptr) {
        problems.push_back(fmt::format("{0} at {1} has no name; see 'iotree show {0}'",
                                       device.kernel_name, device.path));
        return;
    }
    if (!root.is_live()) {
        return; // a captured machine has no links
    }
    std::set<std::string> sound;
    for (const Device* path : entry.devices) {
        sound.merge(sound_links(*path, entry.names()));
    }
    for (const std::string& name : entry.names()) {
        for (const Node& node : device.nodes) {
            const bool is_sound =
                node.ifindex != 0 ? static_cast<int>(::if_nametoindex(name.c_str())) == node.ifindex
                                  : sound.contains(node.link(name));
            if (!is_sound) {
                problems.push_back(fmt::format("{} does not lead to {}; run 'iotree scan'",
                                               node.ifindex != 0 ? name : node.link(name),
                                               node.kernel_name));
            }
        }
    }
}

} // namespace

Findings check_naming(const Root& root) {
    const Store store(root);
    const Classes classes = load_classes(root);
    Findings findings{store.problems(), {}};
    Problems& problems = findings.mistakes;
    const Settings settings = load_settings(root);
    for (const Problems& more : {settings.problems, classes.problems}) {
        problems.insert(problems.end(), more.begin(), more.end());
    }
    if (store.is_lost() || store.table().after_loss) {
        return findings;
    }
    const Snapshot snapshot = snapshot_with(root, store.table());
    check_uses(root, snapshot, classes, findings);
    warn_of_unmatched(root, snapshot, classes, findings);
    std::ranges::move(find_alias_clashes(root, store.table()), std::back_inserter(problems));
    if (!root.is_captured()) {
        const auto altnames = mere_altnames(root, snapshot, classes, settings.rename_lan);
        std::ranges::move(find_futile_altnames(root, altnames), std::back_inserter(problems));
    }
    check_views(root, store.table(), problems);
    for (const Entry& entry : snapshot.entries()) {
        if (!entry.devices.empty()) {
            check_names(root, entry, problems);
        }
    }
    return findings;
}

} // namespace iotree
