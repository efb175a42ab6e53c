// SPDX-License-Identifier: GPL-2.0
#include "store/lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include "base/error.hpp"
#include "base/file.hpp"

namespace iotree {

Fd lock_table(const Root& root) {
    if (root.is_live() && ::geteuid() != 0) {
        fail("only root can change the table; try again with sudo");
    }
    // /run is writable even when the root is not; another tree may have no /run.
    const std::string path = root.is_live() ? "/run/iotree/lock" : root.path("/etc/iotree/.lock");
    make_directories(directory_of(path));
    // Whoever can open the file can hold the lock and stall every hotplug.
    Fd lock(::open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
    if (!lock) {
        fail_errno("cannot lock {}", path);
    }
    while (::flock(lock.get(), LOCK_EX) != 0) {
        if (errno != EINTR) {
            fail_errno("cannot lock {}", path);
        }
    }
    return lock;
}

} // namespace iotree
