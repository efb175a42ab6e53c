// SPDX-License-Identifier: GPL-2.0
#include "discovery/classes.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr std::string_view class_file_ending = ".class";

// Found from the program, so that any prefix, an initramfs and the build folder all work.
std::string shipped_data() {
    const std::string programs = directory_of(real_path("/proc/self/exe"));
    return path_exists(programs + "/classes") ? programs : directory_of(programs) + "/share/iotree";
}

} // namespace

bool MatchRule::matches(const std::string& syspath) const {
    return matches_pattern(kernel, base_name(syspath)) &&
           std::all_of(attributes.begin(), attributes.end(), [&](const auto& wanted) {
               const std::string value = read_attribute(syspath + '/' + wanted.first);
               return !value.empty() && matches_pattern(wanted.second, value);
           });
}

const DeviceClass* Classes::find(std::string_view name) const {
    const auto found = std::find_if(list.begin(), list.end(),
                                    [&](const DeviceClass& entry) { return entry.name == name; });
    return found == list.end() ? nullptr : &*found;
}

MatchOptions Classes::match_options() const {
    MatchOptions options{.ignored = ignored};
    for (const DeviceClass& kind : list) {
        options.policies[kind.name] = kind.policy;
    }
    return options;
}

Classes load_classes(const Root& root) {
    Classes classes;
    const auto attempt = [&](const auto& read) {
        try {
            read();
        } catch (const Error& error) {
            classes.problems.push_back(fmt::format("{}; the file is not used", error.what()));
        }
    };
    const std::string shipped = shipped_data();
    if (!path_exists(shipped + "/classes")) {
        classes.problems.push_back(
            fmt::format("{}/classes is missing, so disks and other devices get no names; install "
                        "iotree, or run it from the directory that it was built in",
                        shipped));
    }
    for (const std::string& top : {root.path("/etc/iotree"), shipped}) {
        attempt([&] {
            const std::string path = top + "/ignored-ids";
            parse_ignored_ids(path, read_file_if_present(path).value_or(""), classes);
        });
        const std::string folder = top + "/classes";
        for (const std::string& name : list_directory(folder)) {
            if (!name.ends_with(class_file_ending) || name.starts_with('.')) {
                continue;
            }
            attempt([&] {
                const std::string path = fmt::format("{}/{}", folder, name);
                DeviceClass parsed = parse_class(path, read_file(path));
                parsed.shipped = top == shipped;
                if (classes.find(parsed.name) == nullptr) {
                    classes.list.push_back(std::move(parsed));
                }
            });
        }
    }
    return classes;
}

} // namespace iotree
