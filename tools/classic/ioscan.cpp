// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "classic/ioscan_report.hpp"
#include "cli/table_change.hpp"
#include "discovery/udev_events.hpp"

namespace iotree {
namespace {

// Other buses announce what is plugged in; a new LUN has to be looked for.
void probe_scsi_buses() {
    const std::string hosts = "/sys/class/scsi_host/";
    for (const std::string& host : list_directory(hosts)) {
        try {
            write_attribute(hosts + host + "/scan", "- - -");
        } catch (const SystemError&) {
            continue; // it has gone, or cannot be scanned
        }
    }
    settle_udev(std::chrono::seconds(60));
}

ScanLayout chosen_layout(const Arguments& arguments) {
    if (arguments.has("-F")) {
        return ScanLayout::compact;
    }
    if (arguments.has("-f")) {
        return ScanLayout::full;
    }
    return arguments.has("-s") ? ScanLayout::stale : ScanLayout::brief;
}

int run_ioscan(const Arguments& arguments) {
    check_selection(arguments);
    const bool stale = arguments.has("-s");
    const bool usable = arguments.has("-u");
    if (stale && usable) {
        fail_usage("-s and -u cannot be given together");
    }
    bool had_trouble = false;
    if (!arguments.has("-k") && !stale && !usable && arguments.root.is_live() && ::geteuid() == 0) {
        probe_scsi_buses();
        had_trouble = change_table(arguments.root, {}).had_trouble;
    }
    const Snapshot snapshot = read_snapshot(arguments.root);
    const Entry* only =
        arguments.has("DEVICE") ? &snapshot.resolve(arguments.value("DEVICE")) : nullptr;
    std::vector<Described> devices = select_devices(snapshot, arguments);
    std::erase_if(devices, [&](const Described& device) {
        const Entry& entry = *device.entry;
        if (only != nullptr) {
            return &entry != only;
        }
        if (!entry.devices.empty()) {
            return stale || (usable && entry.record == nullptr);
        }
        // A place that another device has taken does not lack hardware.
        return usable || (!stale && (entry.record->displaced || device.path.empty()));
    });
    if (devices.empty() && !stale && has_selection(arguments)) {
        fail("no device matches");
    }
    if (!devices.empty()) {
        fmt::print("{}",
                   format_scan(snapshot, devices, chosen_layout(arguments), arguments.has("-n")));
    }
    return had_trouble ? 1 : 0;
}

const CommandRegistration ioscan_command({
    .name = "ioscan",
    .summary = "scan the I/O system and list it, as on HP-UX",
    .description = "Looks for new SCSI devices, numbers all new devices, and lists the devices by "
                   "hardware path. With -k, -s, -u or --root, or for a user other than root, it "
                   "only lists. An absent device has the state NO_HW.\n"
                   "-F prints these fields, separated by colons:\n"
                   "1-5\tbus type, cdio, is_block, is_char, is_pseudo\n"
                   "6-8\tblock major, character major, minor\n"
                   "9-13\tclass, driver, hardware path, identity, instance number\n"
                   "14-19\tmodule path, module name, state, type, description, card instance\n"
                   "Documentation/classic/hp-ux-and-solaris.md explains each field.",
    .operands = {{"DEVICE", "list only this device (default: all)", Count::optional,
                  Value::device}},
    .options = selection_options({
        {"-f", "", "print a full listing (default: a brief one)"},
        {"-F", "", "print a listing for scripts: 19 fields, and no heading"},
        {"-n", "", "list each device's special files below it"},
        {"-k", "", "list the devices without scanning"},
        {"-s", "", "only stale entries: devices that have a number and are absent"},
        {"-u", "", "only usable devices: those that are present and have a number"},
        {"-N", "", "ignored, because HP-UX's agile view is the only view here"},
    }),
    .examples = {"ioscan -fnC disk", "ioscan -kF -C lan | cut -d: -f11,13", "ioscan -s"},
    .run = run_ioscan,
    .is_program = true,
});

} // namespace
} // namespace iotree
