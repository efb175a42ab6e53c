// SPDX-License-Identifier: GPL-2.0
#include "base/mounts.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>

#include <fcntl.h>
#include <mntent.h>
#include <sched.h>
#include <sys/statvfs.h>

#include "base/fd.hpp"

namespace iotree {
namespace {

bool is_writable_only_for_init(const std::string& folder) {
    struct statvfs own {};
    struct statvfs inits {};
    return ::statvfs(folder.c_str(), &own) == 0 && (own.f_flag & ST_RDONLY) != 0 &&
           ::statvfs(("/proc/1/root" + folder).c_str(), &inits) == 0 &&
           (inits.f_flag & ST_RDONLY) == 0 && inits.f_fsid == own.f_fsid;
}

} // namespace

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
    if (root.is_captured()) {
        return true;
    }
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

void follow_remounts() {
    if (std::getenv("DEVPATH") != nullptr && is_writable_only_for_init("/etc")) {
        // If this is refused, the write that follows says that the filesystem is read-only.
        const Fd mounts(::open("/proc/1/ns/mnt", O_RDONLY | O_CLOEXEC));
        ::setns(mounts.get(), CLONE_NEWNS);
    }
}

} // namespace iotree
