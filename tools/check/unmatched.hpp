// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/statements.hpp"
#include "discovery/classes.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

// Warns of the administrator's classes and reservations that no device fits, since a slip in one
// shows in no other way. Says nothing where there are no devices to judge by.
void warn_of_unmatched(const Root& root, const Snapshot& snapshot, const Classes& classes,
                       Findings& findings);

} // namespace iotree
