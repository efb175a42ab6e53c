// SPDX-License-Identifier: GPL-2.0
#include "cli/table_change.hpp"

#include <algorithm>

#include <unistd.h>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "boot/steps.hpp"
#include "check/alias_clashes.hpp"
#include "discovery/busy.hpp"
#include "discovery/udev_events.hpp"
#include "naming/given_names.hpp"
#include "naming/initramfs.hpp"
#include "naming/name_uses.hpp"
#include "naming/transaction.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

constexpr std::chrono::seconds settle_limit{60};

struct Renaming {
    Device device;
    std::string was;
    std::string now; // empty if it is left with none
};

std::vector<Renaming> find_renamings(const Root& root, const Snapshot& after) {
    std::vector<Renaming> renamings;
    const GivenNames given_names = after.devices().empty() ? GivenNames() : read_given_names(root);
    for (const Entry& entry : after.entries()) {
        for (const Device* device : entry.devices) {
            const std::string was = name_given_to(given_names, device->incarnation);
            const std::string now = entry.record != nullptr ? entry.record->name() : "";
            if (!was.empty() && was != now) {
                renamings.push_back({*device, was, now});
            }
        }
    }
    return renamings;
}

// A sentence for each alias that has come or gone.
std::vector<std::string> describe_alias_changes(const Table& before, const Table& after) {
    std::map<std::string_view, std::string> gone;
    for (const Alias& alias : list_aliases(before)) {
        gone.emplace(alias.name, alias.owner());
    }
    std::vector<std::string> sentences;
    for (const Alias& alias : list_aliases(after)) {
        if (gone.erase(alias.name) == 0) {
            sentences.push_back(fmt::format("{} is an alias of {}", alias.name, alias.owner()));
        }
    }
    for (const auto& [name, owner] : gone) {
        sentences.push_back(fmt::format("{} is no longer an alias of {}", name, owner));
    }
    return sentences;
}

// The boot may be set to use an alias later, by when the initramfs must have it.
bool boot_disk_has_new_alias(const Table& before, const Snapshot& after) {
    return std::ranges::any_of(after.entries(), [&](const Entry& entry) {
        return entry.device() != nullptr &&
               std::ranges::any_of(entry.aliases,
                                   [&](const auto& name) { return !find_alias(before, name); }) &&
               holds_boot_filesystem(*entry.device());
    });
}

void refuse_busy(const std::vector<Renaming>& renamings) {
    if (renamings.empty()) {
        return;
    }
    const DeviceUsers users;
    for (const Renaming& renaming : renamings) {
        if (const std::string use = users.use_of(renaming.device); !use.empty()) {
            fail("{} ({}) is {}; nothing was changed (--force renames it all the same)",
                 renaming.was, renaming.device.kernel_name, use);
        }
    }
}

// The names that the boot is set up to use and that no longer lead where they did.
std::vector<std::string> changed_boot_names(const Root& root, const Table& before,
                                            const Table& after,
                                            const std::vector<Renaming>& renamings) {
    std::set<std::string> changed = names_outdated_in_initramfs(root, before, after);
    for (const std::string& name : names_needed_to_boot(root, after)) {
        if (std::any_of(renamings.begin(), renamings.end(), [&](const Renaming& renaming) {
                return renaming.was == name || renaming.now == name;
            })) {
            changed.insert(name);
        }
    }
    return {changed.begin(), changed.end()};
}

void rebuild_or_roll_back(Transaction& transaction, const Table& before,
                          const std::vector<Initramfs>& images) {
    for (auto image = images.begin(); image != images.end(); ++image) {
        try {
            rebuild_initramfs(*image);
        } catch (const Error& error) {
            if (transaction.stored().generation == before.generation) {
                fail("the table was edited, and {} still has the old names: {}", image->path,
                     error.what());
            }
            transaction.table() = before;
            transaction.number();
            transaction.commit();
            std::for_each(images.begin(), image, rebuild_initramfs);
            fail("the initramfs could not be rebuilt, so nothing was changed: {}", error.what());
        }
    }
}

// Commits, keeping the initramfs's copy of the table in step, or leaves both as they were.
void commit_for_boot(Transaction& transaction, const Root& root, const ChangeOptions& options,
                     const std::vector<Renaming>& renamings) {
    if (root.is_captured()) {
        transaction.commit();
        return;
    }
    const Table before = transaction.stored();
    const auto changed = changed_boot_names(root, before, transaction.table(), renamings);
    const auto images = root.is_live() ? list_initramfs_images() : std::vector<Initramfs>();
    if (!changed.empty() && images.empty() && (root.is_live() || !options.force)) {
        fail("the boot needs {}, and the initramfs that names it cannot be rebuilt: {}",
             join(changed, " and "),
             root.is_live() ? "there is none in /boot" : "use --force, and rebuild it yourself");
    }
    transaction.commit();
    const bool moves_boot = std::any_of(renamings.begin(), renamings.end(), [](const auto& r) {
        return holds_boot_filesystem(r.device);
    });
    if (moves_boot || !changed.empty() ||
        (!list_aliases(transaction.stored()).empty() &&
         boot_disk_has_new_alias(before, transaction.snapshot()))) {
        rebuild_or_roll_back(transaction, before, images);
    }
    for (const std::string& name : changed) {
        if (find_alias(transaction.stored(), name) && !find_alias(before, name)) {
            continue;
        }
        log_warning(fmt::format("{} is no longer the device that it was: before you reboot, check "
                                "root=, resume= and /etc/fstab",
                                name));
    }
}

ChangeResult change_under_lock(const Root& root, const ChangeOptions& options,
                               const TableEdit& edit) {
    Transaction transaction(root, options.mode, options.dry_run ? Effect::dry_run : Effect::real);
    transaction.number();
    if (edit) {
        edit(transaction.table(), transaction.snapshot());
        transaction.number_again();
    }
    if (options.after_numbering) {
        options.after_numbering(transaction.table(), transaction.snapshot());
    }
    if (const auto fault = find_alias_fault(transaction.table())) {
        fail("{}; nothing was changed", fault->cause);
    }
    if (const auto clashes = find_alias_clashes(root, transaction.table(), transaction.stored());
        !clashes.empty()) {
        fail("{}; nothing was changed", clashes[0]);
    }
    const auto renamings = find_renamings(root, transaction.snapshot());
    if (edit && !options.force) {
        refuse_busy(renamings);
    }
    ChangeResult result{transaction.changes()};
    const size_t numbered = result.changes.size();
    for (const auto& [device, was, now] : renamings) {
        result.changes.push_back(fmt::format("{} is now {} ({} at {})", was,
                                             now.empty() ? "unnamed" : now, device.kernel_name,
                                             device.path));
    }
    result.alias_changes = describe_alias_changes(transaction.stored(), transaction.table());
    if (!options.dry_run) {
        try {
            commit_for_boot(transaction, root, options, renamings);
        } catch (const SystemError&) {
            transaction.publish(); // a read-only or full disk still names the known devices
            throw;
        }
        std::for_each(result.changes.begin() + static_cast<long>(numbered), result.changes.end(),
                      log_notice);
        std::ranges::for_each(result.alias_changes, log_notice);
        transaction.publish();
    }
    result.had_trouble = transaction.had_trouble();
    return result;
}

} // namespace

ChangeResult change_table(const Root& root, const ChangeOptions& options, const TableEdit& edit) {
    const bool touches_udev = root.is_live() && !options.dry_run && ::geteuid() == 0;
    if (touches_udev) {
        finish_boot_pass();
        settle_udev(settle_limit); // a disk is judged by what udev reads from it too
    }
    ChangeResult result = change_under_lock(root, options, edit);
    if (touches_udev && !settle_udev(settle_limit)) {
        log_warning("udev is still busy: the links may take a little longer");
    }
    return result;
}

} // namespace iotree
