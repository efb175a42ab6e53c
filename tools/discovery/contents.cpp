// SPDX-License-Identifier: GPL-2.0
#include "discovery/contents.hpp"

#include <fmt/core.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr size_t longest_uuid = 128;

std::string value_of(const Uevent& properties, std::string_view key) {
    const auto found = properties.find(key);
    return found == properties.end() ? "" : found->second.substr(0, longest_uuid);
}

// The database is read as files, since libudev cannot be pointed at a captured machine.
Uevent parse_udev_data(std::string_view text) {
    std::string lines;
    for (const std::string_view line : split(text, '\n')) {
        if (line.starts_with("E:")) {
            lines.append(line.substr(2)).append(1, '\n');
        }
    }
    return parse_uevent(lines);
}

// What is stored may be of the last disk or medium that had this device number. Since version 256,
// udev also stores an entry as it starts on a device's first event.
bool is_current(const Uevent& properties, const Device& device) {
    const std::string sequence = value_of(properties, "IOTREE_DISKSEQ");
    return sequence.empty() ? !properties.contains("ID_PROCESSING")
                            : agree_if_known(sequence, read_attribute(device.syspath + "/diskseq"));
}

} // namespace

std::string udev_data_path(const Root& root, const Node& node) {
    return root.path(
        fmt::format("{}/b{}:{}", run_path::udev_data, major(node.number), minor(node.number)));
}

Uevent read_udev_data(const Root& root, const Node& node) {
    return parse_udev_data(read_or_empty(udev_data_path(root, node)));
}

// 61-iotree.rules makes the same choice.
void take_contents(Device& device, const Uevent& properties) {
    if (!device.reads_contents) {
        return;
    }
    // The members of an array have one UUID, and each its own beneath that.
    Contents contents{value_of(properties, "ID_PART_TABLE_UUID"),
                      value_of(properties, "ID_FS_UUID_SUB")};
    if (contents.is_blank()) {
        contents.volume = value_of(properties, "ID_FS_UUID");
    }
    device.contents = device.size == 0 ? std::nullopt : std::optional(std::move(contents));
}

void fill_contents(Device& device, const Root& root) {
    if (!device.reads_contents) {
        return;
    }
    const std::string path = udev_data_path(root, device.nodes[0]);
    const std::string text = read_or_empty(path);
    const Uevent properties = parse_udev_data(text);
    if (!text.empty() && is_current(properties, device)) {
        take_contents(device, properties);
        return;
    }
    device.contents.reset();
    // A machine that was captured without udev's database has no event to wait for.
    device.awaits_probe = root.is_live() || path_exists(directory_of(path));
}

} // namespace iotree
