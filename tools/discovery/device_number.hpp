// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <tuple>

#include <sys/types.h>

namespace iotree {

struct DeviceNumber {
    bool block;
    dev_t number;

    bool operator==(const DeviceNumber&) const = default;
    bool operator<(const DeviceNumber& other) const {
        return std::tie(block, number) < std::tie(other.block, other.number);
    }
    // Its folder in sysfs; empty if the kernel has no such device.
    [[nodiscard]] std::string syspath() const;
};

// Of the device node that the path leads to.
std::optional<DeviceNumber> device_number_of(const std::string& path);

} // namespace iotree
