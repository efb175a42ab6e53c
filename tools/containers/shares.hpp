// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/statements.hpp"

// The file of iotree-shares(5): which names each container sees.
namespace iotree {

inline const std::string shares_path = "/etc/iotree/shares";

struct Shares {
    std::map<std::string, std::set<std::string>> names; // by container, which may have none
    std::vector<std::string> comments;                  // whole lines, kept through an edit
};

// Why the text cannot name a container; empty if it can.
std::string container_name_fault(std::string_view text);

// A wrong line shares nothing, and nor does a file of another version.
Shares parse_shares(const Source& source, Findings& findings);
// Empty if there is no such file.
Shares read_shares(const std::string& path, Findings& findings);
std::string format_shares(const Shares& shares);

} // namespace iotree
