// SPDX-License-Identifier: GPL-2.0
#include "store/lock.hpp"

#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/run_paths.hpp"

namespace iotree {

Fd lock_table(const Root& root) {
    if (root.is_live() && ::geteuid() != 0) {
        fail("only root can change the table; try again with sudo");
    }
    // /run is writable even when the root is not; another tree may have no /run.
    return lock_file(root.is_live() ? run_path::table_lock : root.path("/etc/iotree/.lock"));
}

} // namespace iotree
