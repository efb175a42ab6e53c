// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/selection.hpp"
#include "cli/table_change.hpp"
#include "emulation/deconfigure.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

void check_rmsf_usage(const Arguments& arguments) {
    check_selection(arguments);
    if (arguments.has("-a") && arguments.has("-k")) {
        fail_usage("-a and -k cannot be given together");
    }
    const bool selects = has_selection(arguments) || arguments.has("-x");
    if (arguments.has("FILE") == selects) {
        fail_usage("give either special files, or one of -H, -C, -d and -x; see 'rmsf --help'");
    }
}

std::vector<const Entry*> chosen_entries(const Snapshot& snapshot, const Arguments& arguments) {
    std::vector<const Entry*> entries;
    for (const std::string& file : arguments.values("FILE")) {
        entries.push_back(&snapshot.resolve(file));
    }
    if (arguments.has("FILE")) {
        return entries;
    }
    const std::vector<Described> devices = select_devices(snapshot, arguments);
    for (const Described& device : devices) {
        if (device.entry->devices.empty() || !arguments.has("-x")) {
            entries.push_back(device.entry);
        }
    }
    if (devices.empty() && has_selection(arguments)) {
        fail("no device matches");
    }
    return entries;
}

// Only our own links: a kernel's node is not ours to remove.
void remove_links(const Snapshot& snapshot, const Arguments& arguments) {
    std::vector<std::string> links;
    for (const std::string& file : arguments.values("FILE")) {
        const std::string link = file.find('/') == std::string::npos
                                     ? "/dev/io/" + file
                                     : real_path(directory_of(file)) + "/" + base_name(file);
        const auto ours = special_files(snapshot.resolve(file));
        if (std::find(ours.begin(), ours.end(), link) == ours.end() || !path_exists(link)) {
            fail("{} is not a special file in /dev/io; to remove a device's number, use -a", file);
        }
        links.push_back(link);
    }
    for (const std::string& link : links) {
        remove_file(link);
    }
}

void refuse_if_present(const Entry& entry) {
    if (const Device* device = entry.device()) {
        fail("{} is present, and would be numbered again at once; detach it first",
             entry.record != nullptr ? entry.record->name() : device->path);
    }
}

int remove_definitions(const Snapshot& snapshot, const Arguments& arguments) {
    std::vector<std::string> names;
    std::vector<std::string> specs;
    for (const Entry* entry : chosen_entries(snapshot, arguments)) {
        if (entry->device() != nullptr && !entry->device()->spec.empty()) {
            specs.push_back(entry->device()->spec);
        } else {
            refuse_if_present(*entry);
        }
        if (entry->record != nullptr) {
            names.push_back(entry->record->name());
        }
    }
    if (!specs.empty()) {
        deconfigure_devices(specs);
    }
    std::sort(names.begin(), names.end());
    const auto forget = [&](Table& table, const Snapshot& before) {
        for (const Entry& entry : before.entries()) {
            if (entry.record != nullptr &&
                std::binary_search(names.begin(), names.end(), entry.record->name())) {
                refuse_if_present(entry); // it came back while we held no lock
            }
        }
        forget_records(table, names, arguments.has("--release"));
    };
    const bool had_trouble = change_table(arguments.root, {}, forget).had_trouble;
    if (arguments.has("-v")) {
        for (const std::string& name : names) {
            fmt::print("rmsf: Removed {}\n", name);
        }
    }
    return had_trouble ? 1 : 0;
}

int run_rmsf(const Arguments& arguments) {
    check_rmsf_usage(arguments);
    if (arguments.has("-x") && !arguments.root.is_live()) {
        fail_usage("-x works only on the running system, which shows what is absent");
    }
    const Snapshot snapshot = read_snapshot(arguments.root);
    if (arguments.has("FILE") && !arguments.has("-a") && !arguments.has("-k")) {
        remove_links(snapshot, arguments);
        return 0;
    }
    return remove_definitions(snapshot, arguments);
}

const CommandRegistration rmsf_command({
    .name = "rmsf",
    .summary = "remove special files and device definitions, as on HP-UX",
    .description = "Removes special files (the links in /dev/io), or removes devices altogether.\n"
                   "With only FILE arguments, removes those links. They come back at 'insf -e', at "
                   "'iotree scan', at the device's next udev event, or at the next boot.\n"
                   "With -a, -k, -x, -C, -d or -H, removes the devices' definitions. Each number "
                   "is retired, as by 'iotree forget'. An emulated device is deconfigured first. "
                   "Real hardware must already be unplugged.",
    .operands = {{"FILE", "a link in /dev/io, or a device's name", Count::any, Value::device}},
    .options = selection_options({
        {"-a", "", "remove the definition of each file's device, and all its files"},
        {"-k", "", "the same as -a, because udev keeps no links for a device that is gone"},
        {"-x", "", "remove the definitions of absent devices"},
        {"--release", "",
         "free the numbers for new devices, as HP-UX does, instead of retiring them"},
        {"-q", "", "print nothing (the default)"},
        {"-v", "", "print the name of each device that is removed"},
    }),
    .examples = {"rmsf -a /dev/io/disk3", "rmsf -H /emul/ser/0", "rmsf -x -C disk"},
    .run = run_rmsf,
    .is_program = true,
});

} // namespace
} // namespace iotree
