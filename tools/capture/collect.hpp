// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/root.hpp"
#include "capture/capture.hpp"
#include "discovery/classes.hpp"

namespace iotree {

inline const std::string captured_settings = "/etc/iotree/iotree.conf";
inline const std::string captured_ignored_ids = "/etc/iotree/ignored-ids";
inline const std::string captured_classes = "/etc/iotree/classes";

// Reads all that naming reads, of the running machine or a captured one. Takes no lock.
Capture collect_capture(const Root& source, const Classes& classes);

} // namespace iotree
