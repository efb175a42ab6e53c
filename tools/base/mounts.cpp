// SPDX-License-Identifier: GPL-2.0
#include "base/mounts.hpp"

#include <algorithm>
#include <memory>

#include <mntent.h>

namespace iotree {

std::vector<Mount> read_mounts(const std::string& path) {
    std::vector<Mount> mounts;
    const std::unique_ptr<FILE, int (*)(FILE*)> file(::setmntent(path.c_str(), "re"), ::endmntent);
    while (const mntent* entry = file ? ::getmntent(file.get()) : nullptr) {
        Mount& mount =
            mounts.emplace_back(Mount{entry->mnt_fsname, entry->mnt_dir, entry->mnt_type});
        while (mount.directory.size() > 1 && mount.directory.ends_with('/')) {
            mount.directory.pop_back();
        }
    }
    return mounts;
}

bool boot_is_mounted(const Root& root) {
    const auto mounted = read_mounts("/proc/self/mounts");
    const auto top = std::find_if(mounted.rbegin(), mounted.rend(), [&](const Mount& mount) {
        return mount.directory == root.path("/boot");
    });
    if (top != mounted.rend()) {
        // Looking into an automount point waits for a device, which may be waiting for us.
        return top->type != "autofs";
    }
    const auto planned = read_mounts(root.path("/etc/fstab"));
    return std::none_of(planned.begin(), planned.end(),
                        [](const Mount& mount) { return mount.directory == "/boot"; });
}

} // namespace iotree
