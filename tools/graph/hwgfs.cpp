// SPDX-License-Identifier: GPL-2.0
#include "graph/hwgfs.hpp"

#include <fcntl.h>
#include <iotree/graph.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include "base/error.hpp"

namespace iotree {

bool hw_is_mounted() {
    struct statfs status {};
    return ::statfs("/hw", &status) == 0 && status.f_type == HWGFS_MAGIC;
}

void mount_hw() {
    if (hw_is_mounted()) {
        return;
    }
    if (::mkdir("/hw", 0755) != 0 && errno != EEXIST) {
        fail_errno("cannot make the directory /hw");
    }
    if (::mount("hwgfs", "/hw", "hwgfs", MS_NOSUID, nullptr) != 0) {
        fail_errno("cannot mount hwgfs on /hw");
    }
}

Fd open_hwgfs() {
    Fd root;
    if (hw_is_mounted()) {
        root = Fd(::open("/hw", O_PATH | O_DIRECTORY | O_CLOEXEC));
    } else if (const Fd context(::fsopen("hwgfs", FSOPEN_CLOEXEC));
               context &&
               ::fsconfig(context.get(), FSCONFIG_CMD_CREATE, nullptr, nullptr, 0) == 0) {
        root = Fd(::fsmount(context.get(), FSMOUNT_CLOEXEC, 0));
    }
    if (!root) {
        fail_errno("cannot reach the hardware graph; mount it with 'mount -t hwgfs hwgfs /hw'");
    }
    return root;
}

} // namespace iotree
