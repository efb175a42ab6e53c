// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>

#include "discovery/device.hpp"

namespace iotree {

// Who is using which device, as of when it was made.
class DeviceUsers {
public:
    DeviceUsers();
    // "mounted on /srv", "open in process 12 (dd)" and the like; empty if the device is idle.
    [[nodiscard]] std::string use_of(const Device& device) const;

private:
    void note_use(const std::string& path, const std::string& use);

    std::map<std::pair<bool, dev_t>, std::string> uses_; // by "is a block device" and number
};

} // namespace iotree
