// SPDX-License-Identifier: GPL-2.0
#include "base/subject_lock.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/run_paths.hpp"

namespace iotree {

Fd lock_subject(const Root& root, std::string_view subject) {
    if (root.is_live() && ::geteuid() != 0) {
        fail("only root can change the {}; try again with sudo", subject);
    }
    const std::string folder = root.is_live() ? run_path::top : root.path("/etc/iotree");
    return lock_file(fmt::format("{}/.{}.lock", folder, subject));
}

} // namespace iotree
