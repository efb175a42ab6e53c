// SPDX-License-Identifier: GPL-2.0
#include "admin/admin_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include "base/error.hpp"
#include "base/file.hpp"

namespace iotree {

Fd lock_subject(const Root& root, std::string_view subject) {
    if (root.is_live() && ::geteuid() != 0) {
        fail("only root can change the {}; try again with sudo", subject);
    }
    const std::string folder = root.is_live() ? "/run/iotree" : root.path("/etc/iotree");
    const std::string path = fmt::format("{}/.{}.lock", folder, subject);
    make_directories(folder);
    Fd lock(::open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
    while (!lock || ::flock(lock.get(), LOCK_EX) != 0) {
        if (!lock || errno != EINTR) {
            fail_errno("cannot lock {}", path);
        }
    }
    return lock;
}

} // namespace iotree
