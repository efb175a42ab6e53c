// SPDX-License-Identifier: GPL-2.0
#include "pass/emulated.hpp"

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

} // namespace iotree
