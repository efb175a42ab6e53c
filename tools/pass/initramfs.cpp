// SPDX-License-Identifier: GPL-2.0
#include "pass/initramfs.hpp"

#include <algorithm>

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/mounts.hpp"
#include "base/process.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

void note_name(std::set<std::string>& names, std::string_view text, std::string_view key = "") {
    if (std::string name = device_in_link(text); !name.empty() && text.starts_with(key)) {
        names.insert(std::move(name));
    }
}

} // namespace

std::string device_in_link(std::string_view text) {
    constexpr std::string_view folder = "/dev/io/";
    constexpr std::string_view digits = "0123456789";
    const size_t start = text.find(folder);
    if (start == std::string_view::npos) {
        return {};
    }
    text.remove_prefix(start + folder.size());
    return std::string(text.substr(0, text.find_first_not_of(digits, text.find_first_of(digits))));
}

std::set<std::string> names_needed_to_boot(const Root& root) {
    std::set<std::string> names;
    for (const Mount& mount : read_mounts(root.path("/etc/fstab"))) {
        if (mount.directory == "/" || mount.directory == "/usr") {
            note_name(names, mount.source);
        }
    }
    const std::string resume = read_attribute(root.path("/etc/initramfs-tools/conf.d/resume"));
    for (const std::string_view line : split(resume, '\n')) {
        note_name(names, trim(line), "RESUME=");
    }
    const std::string command_line = root.is_live() ? read_attribute("/proc/cmdline") : "";
    for (const std::string_view word : split(command_line, ' ')) {
        for (const std::string_view key : {"root=", "mount.usr=", "resume="}) {
            note_name(names, word, key);
        }
    }
    return names;
}

bool holds_boot_filesystem(const Device& device) {
    return std::any_of(device.nodes.begin(), device.nodes.end(), [](const Node& node) {
        const auto holds = [&](const char* directory) {
            struct stat status {};
            return ::stat(directory, &status) == 0 && status.st_dev == node.number;
        };
        return node.is_block() &&
               (holds("/") || holds("/usr") ||
                read_attribute("/sys/power/resume") ==
                    fmt::format("{}:{}", major(node.number), minor(node.number)));
    });
}

std::vector<Initramfs> list_initramfs_images() {
    std::vector<Initramfs> images;
    for (const std::string& kernel : list_directory("/lib/modules")) {
        for (const std::string& path :
             {"/boot/initrd.img-" + kernel, "/boot/initramfs-" + kernel + ".img"}) {
            if (path_exists(path)) {
                images.push_back({path, kernel});
            }
        }
    }
    return images;
}

void rebuild_initramfs(const Initramfs& image) {
    using Words = std::vector<std::string>;
    const Words command = path_exists("/usr/sbin/update-initramfs")
                              ? Words{"/usr/sbin/update-initramfs", "-u", "-k", image.kernel}
                              : Words{"dracut", "--force", image.path, image.kernel};
    const std::string before = file_signature(image.path);
    if (const int status = run_program(command); status != 0) {
        fail("'{}' failed with status {}", join(command, " "), status);
    }
    // update-initramfs also succeeds when it is configured to do nothing.
    if (file_signature(image.path) == before) {
        fail("'{}' left {} as it was", join(command, " "), image.path);
    }
}

} // namespace iotree
