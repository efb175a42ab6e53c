// SPDX-License-Identifier: GPL-2.0
#include "discovery/captured.hpp"

#include <filesystem>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/paths.hpp"

namespace iotree {
namespace {

namespace fs = std::filesystem;

// A link may only climb and then descend, as those of sysfs do. With ".." after a name, where it
// leads would depend on what else is a link.
bool stays_within(const fs::path& link, const std::string& top) {
    const fs::path target = fs::read_symlink(link);
    bool descending = false;
    for (const fs::path& part : target) {
        if (part == ".." && descending) {
            return false;
        }
        descending = part != "..";
    }
    return lies_within((link.parent_path() / target).lexically_normal().string(), top);
}

void check_entry(const fs::directory_entry& entry, const std::string& top) {
    if (entry.is_symlink()) {
        if (!stays_within(entry.path(), top)) {
            fail("--replay: the link {} leads out of {}", entry.path().string(), top);
        }
    } else if (!entry.is_directory() && !entry.is_regular_file()) {
        fail("--replay: {} is not a plain file, a folder or a link", entry.path().string());
    }
}

} // namespace

Root open_captured_machine(const std::string& folder) {
    const std::string directory = folder.empty() ? "" : real_path(folder + "/.");
    if (directory.empty()) {
        fail("--replay: '{}' is not a folder", folder);
    }
    if (directory == "/") {
        fail("--replay: '{}' is the running system, not a captured one", folder);
    }
    if (!path_exists(directory + "/sys")) {
        fail("--replay: '{}' has no sys folder; make one with 'iotree capture'", folder);
    }
    try {
        // No other part is ever looked at, and no link may leave the part that it is in.
        for (const char* part : {"/sys", "/run", "/etc", "/boot", "/proc", "/usr"}) {
            const std::string top = directory + part;
            if (!fs::exists(fs::symlink_status(top))) {
                continue;
            }
            check_entry(fs::directory_entry(top), top);
            for (const fs::directory_entry& entry : fs::recursive_directory_iterator(top)) {
                check_entry(entry, top);
            }
        }
    } catch (const fs::filesystem_error& error) {
        fail("--replay: cannot read {}: {}", error.path1().string(), error.code().message());
    }
    return Root::captured(directory);
}

} // namespace iotree
