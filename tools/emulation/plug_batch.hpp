// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "kernel/definition.hpp"
#include "kernel/hardware.hpp"

namespace iotree {

// Emulated hardware on its way to being configured, and what it takes to undo that.
class PlugBatch {
public:
    struct Item {
        ParsedSpec parsed;
        std::string origin;
        bool plugged_here = false;
        bool needs_binding = true;
        bool bound_here = false;
        bool failed = false;
    };

    PlugBatch(const Control& control, bool keep_existing)
        : control_(&control), keep_existing_(keep_existing) {}

    void define_profile(uint32_t iocn, const std::string& text);
    // Plugs the device in, after its missing parents. Returns its index in items().
    size_t plug(const DeviceDefinition& device);
    // Parents come before their children.
    std::vector<Item>& items() { return items_; }

    // These log what they cannot undo, and do not throw.
    void undo(Item& item);
    void undo_all();

private:
    size_t add(const DeviceDefinition& device, bool is_parent);
    void plug_new(const DeviceDefinition& device, Item& item);
    void adopt(const DeviceDefinition& device, bool is_parent, Item& item) const;
    uint32_t iocn_of(const std::string& profile);

    const Control* control_;
    bool keep_existing_;
    std::vector<Item> items_;
    std::unordered_map<std::string, size_t> by_spec_;
    std::map<std::string, uint32_t> iocn_by_name_;
    std::vector<uint32_t> added_profiles_;
};

// "FILE:LINE: cause", or the cause alone if there is no origin.
std::string with_origin(const std::string& origin, std::string_view cause);

} // namespace iotree
