// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

#include "containers/shares.hpp"
#include "naming/snapshot.hpp"

// What each container sees, and what its device cgroup must allow for that.
namespace iotree {

std::string shares_as_table(const Shares& shares, const Snapshot& snapshot);
std::string shares_as_json(const Shares& shares, const Snapshot& snapshot);

} // namespace iotree
