// SPDX-License-Identifier: GPL-2.0
#include "boot/steps.hpp"

#include <algorithm>
#include <filesystem>
#include <thread>

#include <sys/resource.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/mounts.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "boot/missing_root.hpp"
#include "boot/probing.hpp"
#include "discovery/probes.hpp"
#include "discovery/udev_events.hpp"
#include "naming/name_uses.hpp"
#include "naming/pass.hpp"
#include "store/native.hpp"
#include "store/settings.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds link_time{10'000};
constexpr std::chrono::seconds time_before_advice{5};
// Numbering ahead races udev's workers, of which there are many more than CPUs.
constexpr int racing_niceness = -15;

// udev tries to remove /dev/io with each link that the initramfs gave and the coldplug does not. If
// the folder is empty just as another worker is making the first link, that link is lost.
constexpr const char* folder_pin = "/dev/io/.booting";

void pin_link_folder(bool pinned) {
    try {
        pinned ? update_file(folder_pin, "", Durability::volatile_) : remove_file(folder_pin);
    } catch (const Error& error) {
        log_warning(error.what());
    }
}

// Our only good copy may be on a /boot that is about to be mounted, which does not wait for us.
void wait_for_second_copy(Clock::time_point deadline) {
    if (boot_is_mounted(Root()) || !Store(Root()).is_lost()) {
        return;
    }
    while (!boot_is_mounted(Root()) && Clock::now() < deadline) {
        std::this_thread::sleep_for(milliseconds(100));
    }
}

// The one way to the console that a quiet boot does not silence.
void announce(const std::string& line) {
    try {
        write_attribute("/dev/kmsg", "<2>iotree: " + printable(line).substr(0, 900) + "\n");
    } catch (const Error& error) {
        log_warning(error.what());
    }
}

// The initramfs asks again every second. A slow disk is given a few, and nothing is said twice.
void advise_after_a_while() {
    if (std::filesystem::file_time_type::clock::now() -
            std::filesystem::last_write_time(run_path::initramfs_flag) <
        time_before_advice) {
        return;
    }
    const auto lines = advise_on_missing_root(Root(), read_snapshot(Root()));
    if (update_file(run_path::root_advice, join(lines, "\n"), Durability::volatile_)) {
        std::ranges::for_each(lines, announce);
    }
}

void raise_priority(int niceness) {
    ::setpriority(PRIO_PROCESS, 0, std::min(niceness, ::getpriority(PRIO_PROCESS, 0)));
}

std::chrono::seconds probe_wait() {
    return std::chrono::seconds(load_settings(Root()).probe_wait);
}

void wait_for_devices() {
    const auto deadline = Clock::now() + probe_wait();
    wait_for_buses(deadline);
    // A moved disk that has waited for its old place need not wait for a USB disk too.
    if (usb_disk_is_due()) {
        raise_priority(0);
        run_pass(Mode::during_coldplug);
        wait_for_probing(deadline);
    } else if (has_silent_bus()) {
        wait_for_probing(deadline);
    }
    wait_for_second_copy(Clock::now() + probe_wait());
}

// Returns whether the table is lost.
bool number_all_devices() {
    if (path_exists(run_path::booting_flag)) {
        try {
            wait_for_devices();
        } catch (const Error& error) {
            log_warning(error.what());
        }
    }
    raise_priority(0); // others may wait for the lock
    const std::string events_before = last_kernel_event();
    const bool udev_was_idle = !udev_is_busy();
    // If the numbering was done ahead of udev, a pass now would only compete with it.
    if (udev_was_idle || path_exists(run_path::booting_flag)) {
        const bool table_lost = run_pass(Mode::boot_pass).table_lost;
        if (udev_was_idle && last_kernel_event() == events_before) {
            return table_lost;
        }
    }
    settle_udev(std::max<milliseconds>(probe_wait(), link_time));
    // An event that was under way saw neither a name nor leave to run the allocator.
    const bool table_lost = run_pass(Mode::boot_pass).table_lost;
    settle_udev(link_time);
    return table_lost;
}

// With all drivers loaded, udev's queue can tell the pass only the contents of a disk. One that
// cannot be matched without them has been left unnamed.
bool owes_nothing_to_udev(const Snapshot& snapshot) {
    return std::ranges::count(snapshot.entries(), nullptr, &Entry::record) == 0 &&
           std::ranges::any_of(snapshot.devices(),
                               [](const Device& device) { return !device.held; }) &&
           !anything_is_being_probed();
}

} // namespace

void pack_table(const std::string& folder) {
    const Store store{Root()};
    if (store.is_lost() || store.table().after_loss) {
        throw Error(store.loss());
    }
    Table table = store.table();
    std::erase_if(table.records, [](const Record& record) { return record.class_name != "disk"; });
    std::erase_if(table.places, [](const Place& place) { return place.class_name != "disk"; });
    replace_file(Root(folder).path(first_copy_path), format_native(table), Durability::volatile_,
                 0444);
    if (!names_needed_to_boot(Root(), table).empty()) {
        replace_file(folder + "/etc/iotree/needed", "", Durability::volatile_);
    }
}

void name_in_initramfs() {
    update_file(run_path::initramfs_flag, "", Durability::volatile_);
    update_file(run_path::booting_flag, "", Durability::volatile_);
    settle_udev(link_time);
    run_pass(Mode::initramfs);
    settle_udev(link_time);
    advise_after_a_while();
}

void clear_initramfs_names() {
    if (!path_exists(run_path::initramfs_flag)) {
        return;
    }
    // udev's note of which devices claim each link would bring the links back.
    for (const std::string& link : list_directory(run_path::udev_links)) {
        if (link.starts_with("io\\x2f") || link.starts_with("\\x2fio\\x2f")) {
            std::filesystem::remove_all(fmt::format("{}/{}", run_path::udev_links, link));
        }
    }
    std::filesystem::remove_all("/dev/io");
    std::filesystem::remove_all(run_path::top);
}

void prepare_coldplug() {
    clear_initramfs_names();
    pin_link_folder(true);
    update_file(run_path::booting_flag, "", Durability::volatile_);
    run_pass(Mode::before_coldplug);
}

void number_ahead_of_udev() {
    if (!path_exists(run_path::booting_flag) || path_exists(run_path::initramfs_flag)) {
        return;
    }
    raise_priority(racing_niceness);
    // A lost table is for the boot pass to deal with: the second copy may yet be mounted.
    if (kernel_has_found_all() && !Store(Root()).is_lost()) {
        run_boot_pass_if(owes_nothing_to_udev);
    }
}

void name_network_cards() {
    if (!path_exists(run_path::booting_flag)) {
        return;
    }
    const Table table = Store(Root()).table();
    if (awaits_first_numbering(table)) {
        finish_boot_pass();
        return;
    }
    wait_for_cards(table, Clock::now() + probe_wait());
    run_pass(Mode::network_cards);
}

bool run_boot_pass() {
    const bool table_lost = number_all_devices();
    pin_link_folder(false);
    if (table_lost) {
        announce(Store(Root()).loss());
    }
    return !table_lost;
}

void finish_boot_pass() {
    try {
        if (path_exists(run_path::booting_flag) && !path_exists(run_path::initramfs_flag)) {
            number_all_devices();
        }
    } catch (const Error& error) {
        log_warning(error.what()); // the caller may be about to put that right
    }
}

bool awaits_first_numbering(const Table& table) {
    return table.records.empty() || std::ranges::any_of(table.records, &Record::provisional);
}

} // namespace iotree
