// SPDX-License-Identifier: GPL-2.0
#include "graph/controller_numbers.hpp"

#include <set>

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "graph/hwgfs.hpp"

namespace iotree {
namespace {

std::set<std::string> read_told() {
    const std::string text = read_file_if_present(run_path::numbers_told).value_or("");
    const auto lines = split(text, '\n');
    return {lines.begin(), lines.end()};
}

void write_told(const std::set<std::string>& lines) {
    if (lines.empty()) {
        remove_file(run_path::numbers_told);
    } else {
        update_file(run_path::numbers_told, join({lines.begin(), lines.end()}, "\n"),
                    Durability::volatile_);
    }
}

void tell_driver(const Fd& root, const Assignment& assignment) {
    const Directive& directive = assignment.directive;
    std::string path = assignment.path + directive.suffix;
    struct stat status {};
    if (::fstatat(root.get(), ("." + path).c_str(), &status, 0) == 0 && S_ISDIR(status.st_mode)) {
        path += "/char";
    }
    const Fd device(
        ::openat(root.get(), ("." + path).c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    if (!device) {
        // A vertex with nothing to open may still be numbered.
        if (errno == ENOENT && !directive.ioctl && directive.suffix.empty()) {
            return;
        }
        fail_errno("cannot open /hw{}", path);
    }
    if (directive.ioctl && ::ioctl(device.get(), *directive.ioctl, nullptr) < 0) {
        fail_errno("/hw{} refused the ioctl {:#x}", path, *directive.ioctl);
    }
}

} // namespace

void tell_drivers(const std::vector<Assignment>& assignments, Findings& findings) {
    const std::set<std::string> before = read_told();
    const uint64_t load = creation_order("/sys/module/iotree");
    std::set<std::string> told;
    Fd root;
    for (const Assignment& assignment : assignments) {
        const Directive& directive = assignment.directive;
        std::string line =
            fmt::format("{}/ {}.{} {} {} {}", assignment.path, load, assignment.vertex,
                        assignment.controller, directive.suffix, directive.ioctl.value_or(~0U));
        if (!before.contains(line)) {
            if (!root) {
                root = open_hwgfs();
            }
            findings.attempt(directive.where, [&] { tell_driver(root, assignment); });
        }
        told.insert(std::move(line));
    }
    write_told(told);
}

void forget_numbers_told(const std::string& path) {
    std::set<std::string> told = read_told();
    std::erase_if(told, [&](const std::string& line) {
        return line.empty() || line.starts_with(path + '/');
    });
    write_told(told);
}

} // namespace iotree
