// SPDX-License-Identifier: GPL-2.0
#include "graph/default_tape.hpp"

#include <cstring>
#include <string>

#include "base/file.hpp"
#include "base/links.hpp"
#include "base/strings.hpp"
#include "base/subject_lock.hpp"

namespace iotree {
namespace {

// Its name without a variant, such as tps0d4; empty if there is no drive.
std::string first_tape_drive() {
    std::string first;
    for (const std::string& name : list_directory("/dev/rmt")) {
        if (matches_pattern("tps+([0-9])d+([0-9])?(l+([0-9]))", name) &&
            !real_path("/dev/rmt/" + name).empty() &&
            (first.empty() || ::strverscmp(name.c_str(), first.c_str()) < 0)) {
            first = name;
        }
    }
    return first;
}

} // namespace

void update_default_tape() {
    const Fd lock = lock_subject({}, "default-tape");
    const std::string drive = first_tape_drive();
    // There is no /dev/tape: udev keeps the folder /dev/tape/by-id there.
    for (const auto& [link, variant] :
         {std::pair{"/dev/nrtape", "nr"}, {"/dev/tapens", "ns"}, {"/dev/nrtapens", "nrns"}}) {
        const bool is_ours = link_target(link).starts_with("rmt/tps");
        if (drive.empty() && is_ours) {
            remove_file(link);
        } else if (!drive.empty() && (is_ours || !path_exists(link))) {
            replace_link(link, "rmt/" + drive + variant);
        }
    }
}

} // namespace iotree
