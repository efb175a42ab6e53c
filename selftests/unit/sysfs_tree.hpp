// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "discovery/discover.hpp"
#include "scratch_tree.hpp"

namespace iotree {

// A tree in the shape of sysfs, and the devices that discovery finds in it.
class Sysfs : public testing::Test {
protected:
    // Adds a device below `above`, and returns its folder. `kind` is as in "bus/pci".
    std::string add(const std::string& above, const std::string& name, const std::string& kind = "",
                    const std::map<std::string, std::string>& attributes = {}) {
        std::string folder = above + "/" + name;
        tree.write(folder + "/uevent", "");
        if (kind == "class/net") {
            tree.write(folder + "/statistics/rx_bytes", "0");
        }
        for (const auto& [attribute, value] : attributes) {
            tree.write(fmt::format("{}/{}", folder, attribute), value);
        }
        if (!kind.empty()) {
            make_directories(tree.path("/" + kind));
            link(folder + "/subsystem", "/" + kind);
            link(fmt::format("/{}/{}", kind, base_name(name)), folder);
        }
        return folder;
    }

    void link(const std::string& from, const std::string& to) {
        std::filesystem::create_symlink(tree.path(to), tree.path(from));
    }

    std::string card() {
        const auto bridge = add(add("/devices", "pci0000:80"), "0000:80:1c.0", "bus/pci");
        return add(bridge, "0000:85:00.0", "bus/pci");
    }

    void add_scsi_disk(const std::string& above, const std::string& address,
                       const std::map<std::string, std::string>& attributes = {}) {
        const auto target =
            add(above, "target" + address.substr(0, address.rfind(':')), "bus/scsi");
        add(add(target, address, "bus/scsi", attributes), "block/sdq", "class/block");
    }

    // What the kernel does to a device before it turns to those below it.
    void begin_removal(const std::string& folder) {
        std::filesystem::remove(tree.path(folder + "/uevent"));
        std::filesystem::remove(tree.path(folder + "/subsystem"));
    }

    std::vector<Device> discover() {
        return discover_devices(load_classes(tree.root()), {}, tree.path(""));
    }

    Device only_device() {
        const auto devices = discover();
        EXPECT_EQ(devices.size(), 1U);
        return devices.at(0);
    }

    ScratchTree tree;
};

} // namespace iotree
