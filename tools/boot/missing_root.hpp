// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/root.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

// If root= is one of our names and is absent: lines for the console that say which disk it likely
// is, and how to boot from that. Otherwise none.
std::vector<std::string> advise_on_missing_root(const Root& root, const Snapshot& snapshot);

} // namespace iotree
