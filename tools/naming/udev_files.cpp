// SPDX-License-Identifier: GPL-2.0
#include "naming/udev_files.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "discovery/udev_events.hpp"
#include "naming/given_names.hpp"
#include "naming/name_index.hpp"

namespace iotree {
namespace {

using Files = std::map<std::string, std::string>;

// Removes first, so that no name is in two files at once.
void make_folder_hold(const std::string& folder, const Files& files) {
    for (const std::string& name : list_directory(folder)) {
        const std::string path = fmt::format("{}/{}", folder, name);
        const auto wanted = files.find(name);
        if (wanted == files.end() || read_file_if_present(path) != wanted->second) {
            remove_file(path);
        }
    }
    for (const auto& [name, content] : files) {
        const std::string path = fmt::format("{}/{}", folder, name);
        if (!path_exists(path)) {
            replace_file(path, content, Durability::volatile_);
        }
    }
}

// A stale file cannot reach another device: the kernel never uses a disk's sequence number again,
// and an emulated device's kernel name is its identity.
std::string device_file_name(const Device& device) {
    if (!device.spec.empty()) {
        return "emulated-" + device.kernel_name;
    }
    if (device.nodes.empty() || !device.nodes[0].is_block()) {
        return {};
    }
    const std::string sequence = read_attribute(device.syspath + "/diskseq");
    // Since it was discovered, another disk may have come to have its kernel name.
    const bool same = incarnation_of(device.syspath) == device.incarnation;
    return same && !sequence.empty() ? "disk-" + sequence : "";
}

// The file that the rules find only while the disk has these contents. They come from the disk, so
// there is none for those that cannot be in a file's name.
void add_contents_file(Files& files, const std::string& plain_name, const Contents& contents,
                       const std::string& text) {
    const std::string name =
        fmt::format("{}={}={}", plain_name, contents.partition_table, contents.volume);
    constexpr size_t longest = 200;
    if (name.size() <= longest && name.find('/') == std::string::npos && printable(name) == name) {
        files[name] = text;
    }
}

} // namespace

std::string udev_properties(const Record& record, const std::vector<std::string>& aliases) {
    std::string lines =
        fmt::format("IOTREE_NAME={}\nIOTREE_CLASS={}\n", record.name(), record.class_name);
    for (size_t index = 0; index < aliases.size(); ++index) {
        lines += fmt::format("{}={}\n", alias_property(index), aliases[index]);
    }
    return lines;
}

void write_device_files(const std::vector<Device>& devices, const GivenNames& given_names,
                        bool still_probing) {
    Files files;
    for (const Device& device : devices) {
        const std::string name = device_file_name(device);
        const auto given = given_names.find(device.incarnation);
        if (name.empty()) {
            continue;
        }
        if (given != given_names.end()) {
            const std::string settled = given->second.properties + "IOTREE_BOUND=1\n";
            files[name] = device.reads_contents ? given->second.properties : settled;
            if (device.reads_contents) {
                add_contents_file(files, name, given->second.contents, settled);
            }
        } else if (still_probing && device.spec.empty()) {
            if (!has_recorded_identifier(device)) {
                files[name];
            }
            if (const auto expected = look_up_expected(device)) {
                add_contents_file(files, name, expected->contents, expected->properties);
            }
        }
    }
    make_folder_hold(run_path::device_files, files);
}

void remove_emulated_file(const std::string& kernel_name) {
    remove_file(fmt::format("{}/emulated-{}", run_path::device_files, kernel_name));
}

void write_subsystem_flags(const Classes& classes) {
    Files files;
    for (const DeviceClass& kind : classes.list) {
        for (const MatchRule& rule : kind.rules) {
            files[(kind.has_nodes ? "named-" : "counted-") + rule.subsystem];
            if (!kind.shipped) {
                files["local-" + rule.subsystem];
            }
        }
    }
    make_folder_hold(run_path::subsystem_flags, files);
}

bool udev_disagrees(const Device& device, const std::string& properties) {
    Uevent wanted = parse_uevent(properties);
    wanted.emplace("IOTREE_NAME", "");
    wanted.emplace(alias_property(aliases_in(properties).size()), "");
    return std::any_of(device.nodes.begin(), device.nodes.end(), [&](const Node& node) {
        return udev_holds_other_than(node.syspath, wanted);
    });
}

void trigger_nodes(const Device& device) {
    for (const Node& node : device.nodes) {
        trigger_device(node.syspath);
    }
}

} // namespace iotree
