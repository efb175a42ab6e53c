// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "numbering/table.hpp"

// Where the machine's configuration relies on our names.
namespace iotree {

inline constexpr std::string_view fstab_path = "/etc/fstab";
inline constexpr std::string_view crypttab_path = "/etc/crypttab";
inline constexpr std::string_view resume_path = "/etc/initramfs-tools/conf.d/resume";
inline constexpr std::string_view command_line_path = "/proc/cmdline";

struct NameUse {
    std::string_view file; // one of those
    std::string target{};  // the mount point or "swap", the volume, or the setting's key
    std::string link{};    // /dev/io/disk3p1
    std::string name{};    // disk3, or the alias that the link is of

    // As in "/etc/fstab mounts /srv from /dev/io/disk3p1".
    [[nodiscard]] std::string describe(const Root& root) const;
};

// In fstab, crypttab, the kernel command line and the initramfs's settings.
std::vector<NameUse> find_name_uses(const Root& root, const Table& table = {});
// The devices (disk0) that the initramfs must find: the root, /usr and the resume device.
std::set<std::string> names_needed_to_boot(const Root& root, const Table& table);

} // namespace iotree
