// SPDX-License-Identifier: GPL-2.0
#include "emulation/plug_batch.hpp"

#include "base/log.hpp"
#include "base/strings.hpp"
#include "kernel/faults.hpp"
#include "kernel/profiles.hpp"

namespace iotree {
namespace {

constexpr std::string_view profile_key = "profile=";

// Its text names its own line, so the device's must not be put before it.
class FaultLineError : public Error {
public:
    using Error::Error;
};

} // namespace

std::string with_origin(const std::string& origin, std::string_view cause) {
    return origin.empty() ? std::string(cause) : fmt::format("{}: {}", origin, cause);
}

void PlugBatch::define_profile(uint32_t iocn, const std::string& text) {
    if (keep_existing_ && list_profiles(*control_).contains(iocn)) {
        return;
    }
    try {
        add_profile(*control_, iocn, text);
    } catch (const Refusal& refusal) {
        fail("profile {}: {}", iocn, refusal.what());
    }
    added_profiles_.push_back(iocn);
}

size_t PlugBatch::plug(const DeviceDefinition& device) {
    try {
        return add(device, false);
    } catch (const FaultLineError&) {
        throw;
    } catch (const Refusal& refusal) {
        throw Refusal(refusal.status(), with_origin(device.origin, refusal.what()));
    } catch (const Error& error) {
        throw Error(with_origin(device.origin, error.what()));
    }
}

size_t PlugBatch::add(const DeviceDefinition& device, bool is_parent) {
    Item item{parse_spec(*control_, device.spec), device.origin};
    if (const auto seen = by_spec_.find(item.parsed.spec); seen != by_spec_.end()) {
        if (is_parent || keep_existing_) {
            return seen->second;
        }
        const std::string& first = items_[seen->second].origin;
        fail("{} is given twice{}", item.parsed.spec, first.empty() ? "" : ", first at " + first);
    }
    if (!item.parsed.parent.empty()) {
        add({.spec = item.parsed.parent, .origin = device.origin}, true);
    }
    if (item.parsed.iodn == 0) {
        plug_new(device, item);
    } else {
        adopt(device, is_parent, item);
    }
    by_spec_[item.parsed.spec] = items_.size();
    items_.push_back(std::move(item));
    return items_.size() - 1;
}

void PlugBatch::plug_new(const DeviceDefinition& device, Item& item) {
    std::vector<std::string> options;
    uint32_t iocn = 0;
    for (const std::string& option : device.options) {
        if (!option.starts_with(profile_key)) {
            options.push_back(option);
        } else if (iocn == 0) {
            iocn = iocn_of(option.substr(profile_key.size()));
        } else {
            fail("{} can have only one profile", item.parsed.spec);
        }
    }
    item.parsed.iodn = plug_hardware(*control_, device.spec, options, iocn);
    item.plugged_here = true;
    for (const FaultDefinition& fault : device.faults) {
        try {
            add_fault(*control_, item.parsed.iodn, fault.rule);
        } catch (const Error& error) {
            undo(item);
            throw FaultLineError(with_origin(fault.origin, error.what()));
        }
    }
}

// Hardware can be there without a driver: after CFUDRV, or a configure that was killed.
void PlugBatch::adopt(const DeviceDefinition& device, bool is_parent, Item& item) const {
    item.needs_binding = !query_hardware(*control_, item.parsed.iodn).configured;
    if (is_parent || keep_existing_) {
        return;
    }
    if (!item.needs_binding) {
        fail("{} is already configured; deconfigure it first to make it anew", item.parsed.spec);
    }
    if (!device.faults.empty() ||
        (!device.options.empty() && device.options != given_options(*control_, item.parsed.iodn))) {
        fail("{} is already plugged in with other options; configure it without any, or "
             "deconfigure it first",
             item.parsed.spec);
    }
}

uint32_t PlugBatch::iocn_of(const std::string& profile) {
    if (const auto number = parse_number(profile)) {
        if (*number == 0 || *number > UINT32_MAX) {
            fail("profile={} is not an IOCN from 1 to {}", profile, UINT32_MAX);
        }
        return static_cast<uint32_t>(*number);
    }
    if (!iocn_by_name_.contains(profile)) {
        const LoadedProfile loaded = load_profile(*control_, find_profile_file(profile));
        iocn_by_name_[profile] = loaded.iocn;
        if (loaded.is_new) {
            added_profiles_.push_back(loaded.iocn);
        }
    }
    return iocn_by_name_[profile];
}

void PlugBatch::undo(Item& item) {
    try {
        if (item.plugged_here) {
            // udev may have it open already, and nothing of value is on it yet.
            remove_hardware(*control_, {item.parsed.iodn}, Removal::pull);
        } else if (item.bound_here) {
            unbind_driver(*control_, item.parsed.iodn);
        }
    } catch (const Error& error) {
        log_warning(fmt::format("cannot take {} back: {}", item.parsed.spec, error.what()));
    }
    item.plugged_here = false;
    item.bound_here = false;
    item.failed = true;
}

void PlugBatch::undo_all() {
    for (auto item = items_.rbegin(); item != items_.rend(); ++item) {
        undo(*item);
    }
    for (const uint32_t iocn : std::exchange(added_profiles_, {})) {
        try {
            remove_profile(*control_, iocn);
        } catch (const Error& error) {
            log_warning(fmt::format("cannot take profile {} back: {}", iocn, error.what()));
        }
    }
}

} // namespace iotree
