// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>

#include "base/root.hpp"
#include "naming/snapshot.hpp"

// What a shared name stands for. A device's name covers all its nodes; the name of one node, such
// as disk3p1 or tape0n, covers only that.
namespace iotree {

struct SharedNode {
    const Entry* entry;
    const Device* device;
    const Node* node;
};
using SharedNodes = std::map<std::string, SharedNode>; // by the name in the container's folder

// The nodes of the present devices, by each name that can be shared.
class ShareIndex {
public:
    explicit ShareIndex(const Snapshot& snapshot);

    [[nodiscard]] const SharedNodes& nodes_called(const std::string& name) const;

private:
    std::map<std::string, SharedNodes> by_name_;
};

// The record that the name leads to when its device is there; null if there is none.
const Record* record_shared_as(const Table& table, const std::string& name);

// The name under which to share what the administrator typed: that itself if it is one of ours,
// and else the number's. Throws if it is of no device, or of one that has no node.
std::string name_to_share(const Root& root, const Snapshot& snapshot, const std::string& typed);

} // namespace iotree
