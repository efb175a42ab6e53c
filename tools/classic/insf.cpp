// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/selection.hpp"
#include "cli/table_change.hpp"
#include "discovery/udev_events.hpp"

namespace iotree {
namespace {

std::set<std::string> recorded_names(const Root& root) {
    std::set<std::string> names;
    for (const Record& record : read_table(root).records) {
        names.insert(record.name());
    }
    return names;
}

// udev owns the links, and makes those of a device again on any event for it.
void reinstall_files(const std::vector<Described>& devices) {
    std::vector<std::string> missing;
    for (const Described& device : devices) {
        for (const Device* present : device.entry->devices) {
            for (const Node& node : present->nodes) {
                trigger_device(node.syspath);
            }
        }
        const auto files = special_files(*device.entry);
        missing.insert(missing.end(), files.begin(), files.end());
    }
    const auto all_there = [&] {
        std::erase_if(missing, path_exists);
        return missing.empty();
    };
    if (!all_there() &&
        !(udev_is_running() && wait_for_udev(all_there, std::chrono::seconds(60)))) {
        fail("udev has not made {}; see 'iotree check'", missing.front());
    }
}

int run_insf(const Arguments& arguments) {
    check_selection(arguments);
    const std::set<std::string> known = recorded_names(arguments.root);
    const bool had_trouble = change_table(arguments.root, {}).had_trouble;
    const Snapshot snapshot = read_snapshot(arguments.root);
    std::vector<Described> devices = select_devices(snapshot, arguments);
    if (devices.empty() && has_selection(arguments)) {
        fail("no device matches");
    }
    std::erase_if(devices, [&](const Described& device) {
        const Entry& entry = *device.entry;
        return entry.record == nullptr || entry.devices.empty() ||
               (!arguments.has("-e") && known.contains(entry.record->name()));
    });
    reinstall_files(devices);
    for (const Described& device : devices) {
        const auto files = special_files(*device.entry);
        if (files.empty() || arguments.has("-q")) {
            continue;
        }
        fmt::print("insf: Installing special files for {} instance {} address {}\n",
                   printable(device.driver), device.instance, printable(device.path));
        if (arguments.has("-v")) {
            fmt::print("    {}\n", join(files, "\n    "));
        }
    }
    return had_trouble ? 1 : 0;
}

const CommandRegistration insf_command({
    .name = "insf",
    .summary = "install special files, as on HP-UX",
    .description =
        "Numbers every new device, and waits for its special files: its links in /dev/io. With -e, "
        "it also restores the links of known devices.\n"
        "-C, -d, -H and -I select the devices whose links are restored and reported. The default "
        "is all devices. New devices are numbered whether they are selected or not.",
    .options = selection_options({
        {"-e", "", "also restore the links of known devices"},
        {"-q", "", "print nothing"},
        {"-v", "", "print each link"},
    }),
    .examples = {"insf", "insf -e -C disk -I 3"},
    .run = run_insf,
    .is_program = true,
});

} // namespace
} // namespace iotree
