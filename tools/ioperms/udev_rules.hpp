// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "ioperms/file.hpp"

namespace iotree {

// The text of a file in run_path::ioperms_verdicts.
std::string format_verdict(size_t line_index);

// udev rules that give each node its permissions before its links appear, and again at every event,
// with no process. They run `program` only where they disagree with the node's verdict.
std::string format_ioperms_rules(const std::vector<Permission>& permissions,
                                 const std::string& program);

} // namespace iotree
