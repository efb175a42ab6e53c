// SPDX-License-Identifier: GPL-2.0
#include "base/error.hpp"
#include "base/log.hpp"
#include "capture/anonymise.hpp"
#include "capture/collect.hpp"
#include "capture/compare.hpp"
#include "capture/folder.hpp"
#include "cli/command.hpp"
#include "discovery/captured.hpp"

namespace iotree {
namespace {

int run_capture(const Arguments& arguments) {
    const Root& source = arguments.root;
    const std::string folder = arguments.value("DIR");
    check_capture_folder(folder);

    const Classes classes = load_classes(source);
    for (const std::string& problem : classes.problems) {
        log_warning("warning: " + problem);
    }
    if (classes.list.empty()) {
        fail("nothing was captured: there is no class of device to look for");
    }
    Capture capture = collect_capture(source, classes);
    NamedDevices expected = name_devices(source, classes);
    if (arguments.has("--anonymise")) {
        anonymise(capture, source, classes, expected.devices);
    }
    write_capture(capture, folder);
    for (const std::string& warning : capture.warnings) {
        log_warning("warning: " + warning);
    }

    const Root replay = open_capture(folder);
    const auto differences =
        replay_differences(expected, name_devices(replay, load_classes(replay)));
    for (const std::string& difference : differences) {
        log_warning("warning: " + difference);
    }
    if (!differences.empty()) {
        log_warning("if devices were coming or going, capture again; if not, send these warnings "
                    "with the capture");
    }
    return 0;
}

const CommandRegistration capture_command({
    .name = "capture",
    .summary = "copy this machine's device data, for a bug report",
    .description = "Copies everything that naming reads into DIR: the devices' sysfs data, the "
                   "instance table and the settings. Any user can do this. Attach the capture to a "
                   "bug report when a device gets the wrong name.\n"
                   "The commands scan, list, show, tree and check can then run on the capture, on "
                   "any machine, with --replay DIR.\n"
                   "The command warns of each file that it could not read. It also warns if a "
                   "replay of the capture differs from the machine. To anonymise an earlier "
                   "capture, give it as the source with --replay.\n"
                   "See Documentation/administration/captured-machines.md.",
    .operands = {{"DIR", "a new or empty directory", Count::one, Value::directory}},
    .options = {{"--anonymize,--anonymise", "",
                 "replace serial numbers, WWNs, addresses and UUIDs with random ones; equal values "
                 "stay equal"},
                replay_option()},
    .examples = {"iotree capture machine", "iotree capture --anonymise report",
                 "iotree capture --anonymise --replay machine public"},
    .run = run_capture,
    .live_only = true,
});

} // namespace
} // namespace iotree
