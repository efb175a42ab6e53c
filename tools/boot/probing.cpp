// SPDX-License-Identifier: GPL-2.0
#include "boot/probing.hpp"

#include <algorithm>
#include <functional>
#include <thread>

#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/run_paths.hpp"
#include "discovery/discover.hpp"
#include "discovery/pending_drivers.hpp"
#include "discovery/probes.hpp"
#include "discovery/udev_events.hpp"
#include "naming/present_devices.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds poll_interval{25};
// How long a bus that gives no sign of its probing must have found nothing.
constexpr milliseconds quiet_time{2000};

void wait_until(Deadline deadline, const std::function<bool()>& condition) {
    while (Clock::now() < deadline && path_exists(run_path::booting_flag) && !condition()) {
        std::this_thread::sleep_for(poll_interval);
    }
}

// The kernel and udev hand work to each other, so both must be idle with no event in between.
class IdleWatch {
public:
    IdleWatch(Deadline deadline, bool (*kernel_is_busy)())
        : deadline_(deadline), kernel_is_busy_(kernel_is_busy) {}

    bool all_is_idle() {
        const std::string last_event = last_kernel_event();
        return !udev_is_busy() && udev_has_finished(last_event) && !kernel_is_busy_() &&
               last_kernel_event() == last_event;
    }

private:
    // Asks once for each event: closing udevadm's inotify watch keeps a kernel worker busy.
    bool udev_has_finished(const std::string& event) {
        const auto time_left = std::chrono::ceil<milliseconds>(deadline_ - Clock::now());
        if (finished_ != event && !kernel_is_busy_() &&
            settle_udev(std::max(time_left, milliseconds(1)))) {
            finished_ = event;
        }
        return finished_ == event;
    }

    Deadline deadline_;
    bool (*kernel_is_busy_)();
    std::optional<std::string> finished_;
};

bool kernel_stays_silent(Deadline deadline) {
    const std::string last_event = last_kernel_event();
    const auto is_broken = [&] { return last_kernel_event() != last_event; };
    wait_until(std::min(deadline, Clock::now() + quiet_time), is_broken);
    return !is_broken();
}

// Whether each of the devices has a record, and each real device of these classes is among them.
bool are_as_recorded(std::vector<Device> devices, const Classes& classes, Table table) {
    const auto matched = match_present(table, devices, classes, Reach::vouched).records;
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
            !record.identity.starts_with("emul:") &&
            std::ranges::count(classes.list, record.class_name, &DeviceClass::name) != 0) {
            return false;
        }
    }
    return true;
}

bool devices_are_as_recorded() {
    const Classes classes = load_classes(Root());
    return are_as_recorded(sight_named_devices(Root(), classes), classes, Store(Root()).table());
}

Classes network_classes() {
    Classes classes = load_classes(Root());
    std::erase_if(classes.list, std::not_fn(&DeviceClass::has_interfaces));
    return classes;
}

// PCI shows a card before any driver does.
std::vector<std::string> network_functions() {
    std::vector<std::string> syspaths;
    for (const std::string& link : subsystem_links("/sys", "pci")) {
        if (read_attribute(link + "/class").starts_with("0x02")) {
            syspaths.push_back(linked_device(link));
        }
    }
    return syspaths;
}

// The cards' interfaces for which udev has finished an event, and so will not rename any more.
std::vector<std::string> settled_interfaces() {
    std::vector<std::string> syspaths;
    for (const std::string& link : subsystem_links("/sys", "net")) {
        const std::string syspath = linked_device(link);
        if (!syspath.starts_with("/sys/devices/virtual/") &&
            probed_property(syspath, "ID_RENAMING") == "") {
            syspaths.push_back(syspath);
        }
    }
    return syspaths;
}

} // namespace

void wait_for_cards(const Table& table, Deadline deadline) {
    const Classes classes = network_classes();
    const std::vector<std::string> functions = network_functions();
    std::optional<std::vector<std::string>> settled;
    const auto is_settled = [&](const Device& card) {
        return std::ranges::count(*settled, card.syspath) != 0;
    };
    const auto has_interface = [&](const std::string& function) {
        return std::ranges::any_of(
            *settled, [&](const std::string& syspath) { return lies_within(syspath, function); });
    };
    const auto cards_are_there = [&] {
        if (auto now = settled_interfaces(); std::exchange(settled, now) == now) {
            return false;
        }
        std::vector<Device> cards = discover_devices(classes);
        std::erase_if(cards, std::not_fn(&Device::is_interface));
        return std::ranges::all_of(functions, has_interface) &&
               std::ranges::all_of(cards, is_settled) && are_as_recorded(cards, classes, table);
    };
    IdleWatch watch(deadline, bus_is_being_probed);
    wait_until(deadline, [&] { return cards_are_there() || watch.all_is_idle(); });
}

void wait_for_buses(Deadline deadline) {
    IdleWatch watch(deadline, bus_is_being_probed);
    wait_until(deadline, [&] { return watch.all_is_idle(); });
}

void wait_for_probing(Deadline deadline) {
    IdleWatch watch(deadline, anything_is_being_probed);
    wait_until(deadline, [&] {
        return watch.all_is_idle() &&
               (!has_silent_bus() || devices_are_as_recorded() || kernel_stays_silent(deadline));
    });
}

bool kernel_has_found_all() {
    return !anything_is_being_probed() && !awaits_a_driver(devices_on_buses()) &&
           (!has_silent_bus() || kernel_stays_silent(Deadline::max()));
}

} // namespace iotree
