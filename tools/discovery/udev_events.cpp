// SPDX-License-Identifier: GPL-2.0
#include "discovery/udev_events.hpp"

#include <algorithm>
#include <memory>

#include <libudev.h>
#include <poll.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/process.hpp"
#include "base/run_paths.hpp"

namespace iotree {
namespace {

template <typename T>
using UdevHandle = std::unique_ptr<T, T* (*)(T*)>;

udev* udev_context() {
    static const UdevHandle<udev> context(::udev_new(), ::udev_unref);
    return context.get();
}

UdevHandle<udev_device> open_udev_device(const std::string& syspath) {
    return {::udev_device_new_from_syspath(udev_context(), syspath.c_str()), ::udev_device_unref};
}

std::string property_of(udev_device* device, const char* key) {
    const char* value = device != nullptr ? ::udev_device_get_property_value(device, key) : nullptr;
    return value != nullptr ? value : "";
}

void discard_events(udev_monitor* monitor) {
    while (udev_device* event = ::udev_monitor_receive_device(monitor)) {
        ::udev_device_unref(event);
    }
}

} // namespace

UdevMonitor::UdevMonitor(const std::set<std::string>& subsystems)
    : monitor_(::udev_monitor_new_from_netlink(udev_context(), "udev"), ::udev_monitor_unref) {
    if (!udev_is_running()) {
        fail("udev is not running here, so nothing tells of devices that come and go");
    }
    for (const std::string& subsystem : subsystems) {
        ::udev_monitor_filter_add_match_subsystem_devtype(monitor_.get(), subsystem.c_str(),
                                                          nullptr);
    }
    if (!monitor_ || ::udev_monitor_enable_receiving(monitor_.get()) < 0) {
        fail_errno("cannot listen to udev");
    }
}

int UdevMonitor::descriptor() const {
    return ::udev_monitor_get_fd(monitor_.get());
}

void UdevMonitor::discard() {
    discard_events(monitor_.get());
}

bool udev_is_running() {
    return path_exists(run_path::udev_control);
}

bool udev_is_busy() {
    return path_exists(run_path::udev_queue);
}

std::string last_kernel_event() {
    return read_attribute("/sys/kernel/uevent_seqnum");
}

void trigger_device(const std::string& syspath, const std::string& action) {
    // The kernel passes an argument on only after a UUID. The rules see SYNTH_ARG_IOTREE, and do
    // not answer our own event with another run of the allocator.
    try {
        write_attribute(syspath + "/uevent",
                        action + " 696f7472-6565-4000-8000-000000000000 IOTREE=1");
    } catch (const SystemError& error) {
        if (error.code() != ENOENT && error.code() != ENODEV) {
            throw;
        }
    }
}

bool settle_udev(std::chrono::milliseconds limit) {
    // libudev shows the queue, but only udevadm can first make udevd take in what the kernel sent.
    const auto seconds = std::chrono::ceil<std::chrono::seconds>(limit).count();
    return !udev_is_running() ||
           run_program({"udevadm", "settle", fmt::format("--timeout={}", seconds)}) == 0;
}

bool wait_for_udev(const std::function<bool()>& condition, std::chrono::milliseconds limit) {
    using std::chrono::milliseconds;
    const auto deadline = std::chrono::steady_clock::now() + limit;
    const UdevHandle<udev_monitor> monitor(::udev_monitor_new_from_netlink(udev_context(), "udev"),
                                           ::udev_monitor_unref);
    const bool listening = monitor && ::udev_monitor_enable_receiving(monitor.get()) >= 0;
    pollfd events{listening ? ::udev_monitor_get_fd(monitor.get()) : -1, POLLIN, 0};
    while (!condition()) {
        const auto left =
            std::chrono::ceil<milliseconds>(deadline - std::chrono::steady_clock::now());
        if (left.count() <= 0) {
            return false;
        }
        // Some changes, such as a new altname, come with no event.
        if (::poll(&events, 1, static_cast<int>(std::min(left, milliseconds(250)).count())) > 0) {
            discard_events(monitor.get());
        }
    }
    return true;
}

std::optional<std::string> probed_property(const std::string& syspath, const char* key) {
    const auto device = open_udev_device(syspath);
    if (!device || ::udev_device_get_is_initialized(device.get()) <= 0) {
        return std::nullopt;
    }
    return property_of(device.get(), key);
}

bool udev_holds_other_than(const std::string& syspath, const Uevent& properties) {
    const auto device = open_udev_device(syspath);
    return device && ::udev_device_get_is_initialized(device.get()) > 0 &&
           std::any_of(properties.begin(), properties.end(), [&](const auto& wanted) {
               return property_of(device.get(), wanted.first.c_str()) != wanted.second;
           });
}

std::string udev_property(const std::string& syspath, const char* key) {
    return property_of(open_udev_device(syspath).get(), key);
}

} // namespace iotree
