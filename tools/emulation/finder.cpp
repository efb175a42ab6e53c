// SPDX-License-Identifier: GPL-2.0
#include "emulation/finder.hpp"

#include <fcntl.h>

#include "discovery/udev_events.hpp"

namespace iotree {

const Snapshot& EmulatedFinder::snapshot() {
    if (!snapshot_) {
        snapshot_ = read_snapshot(Root());
    }
    return *snapshot_;
}

const Device* EmulatedFinder::device_of(const Hardware& hardware) {
    const Entry* entry = snapshot().emulated(hardware.spec);
    return entry == nullptr ? nullptr : entry->device();
}

Hardware EmulatedFinder::find(const std::string& name) {
    std::string spec = name;
    if (name.find_first_of("()") == std::string::npos) {
        const Device* device = snapshot().resolve(name).device();
        if (device == nullptr) {
            fail("{} is absent", name);
        }
        if (device->spec.empty()) {
            fail("{} is not an emulated device", name);
        }
        spec = device->spec;
    }
    const ParsedSpec parsed = parse_spec(*control_, spec);
    if (parsed.iodn == 0) {
        fail("{} is not configured", parsed.spec);
    }
    return query_hardware(*control_, parsed.iodn);
}

// A disk's partitions are read again at its next open, and udev then finds what is on them.
void EmulatedFinder::announce_medium(const Hardware& hardware) {
    constexpr std::chrono::seconds patience{120};
    const Device* device = device_of(hardware);
    if (device == nullptr) {
        return;
    }
    for (const Node& node : device->nodes) {
        if (node.is_block() && node.partition == 0) {
            const Fd opened(::open(node.devnode.c_str(), O_RDONLY | O_CLOEXEC));
            trigger_device(node.syspath);
            if (udev_is_running()) {
                settle_udev(patience);
            }
        }
    }
}

} // namespace iotree
