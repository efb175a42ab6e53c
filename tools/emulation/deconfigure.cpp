// SPDX-License-Identifier: GPL-2.0
#include "emulation/deconfigure.hpp"

#include <algorithm>
#include <map>

#include <iotree/status.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "discovery/udev_events.hpp"
#include "emulation/finder.hpp"
#include "naming/transaction.hpp"
#include "naming/udev_files.hpp"

namespace iotree {
namespace {

constexpr std::chrono::seconds removal_patience{120};
constexpr int tries_despite_udev = 3;

using HardwareByIodn = std::map<uint32_t, Hardware>;

size_t depth_of(const Hardware& hardware) {
    return static_cast<size_t>(std::count(hardware.spec.begin(), hardware.spec.end(), '('));
}

std::vector<Hardware> choose_for_removal(const Control& control, HardwareByIodn chosen,
                                         const DeconfigureOptions& options) {
    std::vector<Hardware> all = list_hardware(control);
    std::stable_sort(all.begin(), all.end(), [](const Hardware& a, const Hardware& b) {
        return depth_of(a) < depth_of(b);
    });
    std::vector<Hardware> doomed;
    for (const Hardware& hardware : all) {
        const auto parent = chosen.find(hardware.parent_iodn);
        if (!options.all && !chosen.contains(hardware.iodn)) {
            if (parent == chosen.end()) {
                continue;
            }
            if (!options.recursive) {
                fail("{} still has {} on it; deconfigure that first, or use --recursive",
                     parent->second.spec, hardware.spec);
            }
        }
        chosen[hardware.iodn] = hardware;
        doomed.push_back(hardware);
    }
    return doomed;
}

std::vector<std::string> links_of(const Snapshot& snapshot, const std::vector<Hardware>& doomed) {
    std::vector<std::string> links;
    for (const Hardware& hardware : doomed) {
        const Entry* entry = snapshot.emulated(hardware.spec);
        if (entry != nullptr && entry->record != nullptr) {
            for (const Node& node : entry->device()->nodes) {
                links.push_back(node.link(entry->record->name()));
            }
        }
    }
    return links;
}

void remove_together(const Control& control, const std::vector<Hardware>& doomed, bool force) {
    std::vector<uint32_t> iodns;
    for (const Hardware& hardware : doomed) {
        remove_emulated_file(base_name(hardware.syspath));
        iodns.push_back(hardware.iodn);
    }
    remove_hardware(control, iodns, force ? Removal::pull : Removal::if_idle);
}

// Tells udev and the views which devices are left. A failure here does not bring any back.
void publish_removal() {
    try {
        Transaction transaction(Root(), Mode::configure);
        transaction.number();
        transaction.commit();
        transaction.publish();
    } catch (const Error& error) {
        log_warning(error.what());
    }
}

void await_removal(std::vector<std::string> links) {
    const auto all_gone = [&] {
        // A link that leads somewhere again belongs to a device that was configured meanwhile.
        while (!links.empty() && (!path_exists(links.back()) || !real_path(links.back()).empty())) {
            links.pop_back();
        }
        return links.empty();
    };
    if (udev_is_running() && !wait_for_udev(all_gone, removal_patience)) {
        log_warning(fmt::format("udev has not removed {} yet", links.back()));
    }
}

} // namespace

void despite_udev(const std::function<void()>& step) {
    for (int tries = 1;; ++tries) {
        try {
            step();
            return;
        } catch (const Refusal& refusal) {
            if (refusal.status() != IOT_EBUSY_HAS_OPEN_UNITS || tries == tries_despite_udev ||
                !udev_is_running() || !settle_udev(removal_patience)) {
                throw;
            }
        }
    }
}

void deconfigure_devices(const std::vector<std::string>& names, const DeconfigureOptions& options) {
    if (options.all && !module_is_loaded()) {
        return;
    }
    const Control control = Control::open();
    EmulatedFinder finder(control);
    HardwareByIodn named;
    for (const std::string& name : names) {
        const Hardware hardware = finder.find(name);
        named[hardware.iodn] = hardware;
    }
    const std::vector<Hardware> doomed = choose_for_removal(control, std::move(named), options);
    if (!options.force) {
        for (const Hardware& hardware : doomed) {
            despite_udev([&] {
                require_idle(control, hardware.iodn, "so release it first, or use --force");
            });
        }
    }
    std::vector<std::string> links;
    if (options.wait) {
        links = links_of(finder.snapshot(), doomed);
    }
    despite_udev([&] {
        try {
            remove_together(control, doomed, options.force);
        } catch (const Error&) {
            publish_removal();
            throw;
        }
    });
    publish_removal();
    await_removal(std::move(links));
}

} // namespace iotree
