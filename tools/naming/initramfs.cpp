// SPDX-License-Identifier: GPL-2.0
#include "naming/initramfs.hpp"

#include <algorithm>

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/process.hpp"
#include "base/strings.hpp"
#include "discovery/classes.hpp"
#include "naming/name_uses.hpp"
#include "numbering/aliases.hpp"

namespace iotree {

namespace {

// Whether an initramfs that has the first record would find the device of the second.
bool is_same_device(const Record* a, const Record* b, const IgnoredIds& ignored) {
    const auto is_live = [](const Record* record) { return record != nullptr && !record->retired; };
    if (!is_live(a) || !is_live(b)) {
        return is_live(a) == is_live(b);
    }
    const Evidence was = evidence_of(*a, ignored);
    const Evidence now = evidence_of(*b, ignored);
    const IdComparison ids = compare_ids(was, now);
    const Agreement contents = compare_contents(was, now);
    const bool same_place =
        a->path == b->path || (!a->identity.empty() && a->identity == b->identity);
    return ids.identifies() || (!ids.doubt && (contents == Agreement::agree ||
                                               (contents == Agreement::undecided && same_place)));
}

} // namespace

std::set<std::string> names_outdated_in_initramfs(const Root& root, const Table& before,
                                                  const Table& after) {
    std::set<std::string> names = names_needed_to_boot(root, before);
    names.merge(names_needed_to_boot(root, after));
    const IgnoredIds ignored = names.empty() ? IgnoredIds() : load_classes(root).ignored;
    std::erase_if(names, [&](const std::string& name) {
        return is_same_device(find_record_called(before, name), find_record_called(after, name),
                              ignored);
    });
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
