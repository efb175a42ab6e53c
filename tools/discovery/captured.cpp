// SPDX-License-Identifier: GPL-2.0
#include "discovery/captured.hpp"

#include <filesystem>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"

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
        fail("--replay: {} is not a plain file, a directory or a link", entry.path().string());
    }
}

void check_format(const Root& root) {
    const std::string path = root.path(capture_mark_path);
    if (!path_exists(path)) {
        return;
    }
    if (std::error_code unknown; !fs::is_regular_file(fs::symlink_status(path, unknown))) {
        fail("--replay: {} is not a plain file", path);
    }
    CaptureMark mark = read_capture_mark(root);
    if (parse_number(mark["format"]) > capture_format) {
        fail("--replay: {}: format version {} needs a newer iotree", path, mark["format"]);
    }
}

} // namespace

CaptureMark read_capture_mark(const Root& root) {
    return parse_uevent(read_attribute(root.path(capture_mark_path)));
}

Root open_capture(const std::string& folder) {
    const std::string directory = folder.empty() ? "" : real_path(folder + "/.");
    if (directory.empty()) {
        fail("--replay: '{}' is not a directory", folder);
    }
    if (directory == "/") {
        fail("--replay: '{}' is the running system, not a captured one", folder);
    }
    check_format(Root::captured(directory));
    if (!path_exists(directory + "/sys")) {
        fail("--replay: '{}' has no sys directory; make one with 'iotree capture'", folder);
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
