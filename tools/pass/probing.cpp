// SPDX-License-Identifier: GPL-2.0
#include "pass/probing.hpp"

#include <algorithm>
#include <thread>

#include "base/file.hpp"
#include "discovery/pending_drivers.hpp"
#include "discovery/udev_events.hpp"
#include "pass/machine.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds poll_interval{100};
// Longer than the second for which usb-storage says nothing before it scans.
constexpr milliseconds quiet_time{2000};
// With fewer block devices, a second event for each costs less than finding out how to avoid it.
constexpr size_t disks_worth_it = 32;

milliseconds time_until(Clock::time_point deadline) {
    return std::max(std::chrono::ceil<milliseconds>(deadline - Clock::now()), milliseconds(1));
}

// Whether every real device is in its place and no other is there: nothing to wait for, then.
bool machine_is_as_recorded() {
    const Classes classes = load_classes(Root());
    auto devices = sight_bound_devices(Root(), classes);
    Table table = Store(Root()).table();
    const auto matched = match_machine(table, devices, classes, Reach::in_place).records;
    std::vector<bool> present(table.records.size());
    for (const size_t index : matched) {
        if (index == no_record) {
            return false;
        }
        present[index] = true;
    }
    for (size_t index = 0; index < present.size(); ++index) {
        const Record& record = table.records[index];
        if (!present[index] && !record.retired && !record.displaced &&
            !record.identity.starts_with("emul:")) {
            return false;
        }
    }
    return true;
}

// udev's queue can tell the pass something only by loading a driver, or by reading the contents
// of a disk that cannot be matched without them.
bool can_number_ahead() {
    if (list_directory("/sys/class/block").size() < disks_worth_it || driver_may_be_loaded()) {
        return false;
    }
    const Classes classes = load_classes(Root());
    auto devices = sight_bound_devices(Root(), classes);
    Table table = Store(Root()).table();
    const auto matched = match_machine(table, devices, classes, Reach::all).records;
    return std::ranges::count(matched, no_record) == 0 &&
           std::ranges::any_of(devices, [](const Device& device) { return !device.held; });
}

// How long the kernel has sent no event.
class Silence {
public:
    // Returns whether there has been one since the last call.
    bool broken() {
        std::string event = last_kernel_event();
        if (event == last_event_) {
            return false;
        }
        last_event_ = std::move(event);
        restart();
        return true;
    }

    void restart() { since_ = Clock::now(); }
    [[nodiscard]] bool is_long() const { return Clock::now() - since_ >= quiet_time; }

private:
    std::string last_event_ = last_kernel_event();
    Clock::time_point since_ = Clock::now();
};

} // namespace

// udev can be idle while a driver is still probing, so this also waits for the kernel to fall
// quiet.
void wait_for_probing(milliseconds limit) {
    const auto deadline = Clock::now() + limit;
    Silence silence;
    if (!settle_udev(time_until(deadline)) || machine_is_as_recorded()) {
        return;
    }
    while (Clock::now() < deadline) {
        if (silence.broken()) {
            settle_udev(time_until(deadline));
            silence.restart();
        } else if (silence.is_long()) {
            return;
        }
        std::this_thread::sleep_for(poll_interval);
    }
}

bool wait_for_backlog(milliseconds limit) {
    const auto deadline = Clock::now() + limit;
    Silence silence;
    bool examined = false;
    while (path_exists(booting_flag) && Clock::now() < deadline) {
        if (silence.broken()) {
            examined = false;
        } else if (!examined && silence.is_long() && udev_is_busy()) {
            if (can_number_ahead() && !silence.broken()) {
                return true;
            }
            examined = silence.is_long();
        }
        std::this_thread::sleep_for(poll_interval);
    }
    return false;
}

} // namespace iotree
