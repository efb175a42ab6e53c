// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include <sys/types.h>

#include "base/root.hpp"
#include "base/statements.hpp"

namespace iotree {

inline constexpr const char* ioperms_path = "/etc/ioperms";
inline constexpr size_t max_permissions = 10000;

// A line of /etc/ioperms. Of those that reach a device, the last wins.
struct Permission {
    std::string where;
    std::string pattern;
    mode_t mode;
    uid_t owner;
    gid_t group;

    [[nodiscard]] bool is_under_hw() const { return pattern.starts_with("/hw/"); }
};

// Users and groups are those of `root`.
std::vector<Permission> parse_ioperms(const Source& source, const Root& root, Findings& findings);

} // namespace iotree
