// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include <sys/types.h>

#include "numbering/evidence.hpp"
#include "numbering/sighting.hpp"

namespace iotree {

// A device node, network interface or sysfs folder through which a device is used.
struct Node {
    std::string syspath;
    std::string kernel_name{}; // sdb1, nst0, enp1s0
    std::string subsystem{};
    std::string devnode{}; // /dev/sdb1; empty for an interface
    dev_t number = 0;
    int ifindex = 0;
    unsigned partition = 0;
    std::string prefix{}; // our name for it is prefix + disk3 + suffix
    std::string suffix{};
    bool is_map = false;    // a multipath map over the device, or one of the map's partitions
    bool is_folder = false; // it is used through sysfs, as a sensor is, and its link leads there

    [[nodiscard]] bool is_block() const { return subsystem == "block"; }
    [[nodiscard]] bool has_link() const { return !devnode.empty() || is_folder; }
    // /dev/io/disk3p1, for a device called disk3.
    [[nodiscard]] std::string link(const std::string& name) const {
        return "/dev/io/" + prefix + name + suffix;
    }
};

// A present device of some class. Each path of a multipath disk is one of these.
struct Device : Sighting {
    std::string syspath{};
    std::string kernel_name{};
    std::string incarnation{}; // tells it from whatever has its kernel name before or after it
    std::string spec{};        // emulated devices only
    std::vector<Node> nodes{}; // the plain one first; none for a controller
    std::string port{};        // which of its hardware's ports it is, if the path ends in that
    bool roams = false;        // its paths come and go, as those of NVMe that the kernel multipaths
    Basis decided_by = Basis::none; // what led to its record when it got its name in this boot

    [[nodiscard]] bool is_interface() const { return !nodes.empty() && nodes[0].ifindex != 0; }
};

} // namespace iotree
