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
    .summary = "copy what naming reads into a folder, for --replay",
    .description =
        "Copies the devices, the table and the settings into DIR, so that scan, list, show, tree "
        "and check can run on them anywhere with --replay DIR. Any user may capture. Warns of what "
        "could not be read, and if a replay of the folder differs from the machine. With --replay, "
        "the source is an earlier capture.",
    .operands = {{"DIR", "a new or empty folder", Count::one, Value::directory}},
    .options = {{"--anonymize,--anonymise", "",
                 "replace serials, WWNs, addresses and UUIDs with random ones that match alike"},
                replay_option()},
    .examples = {"iotree capture machine", "iotree capture --anonymise report",
                 "iotree capture --anonymise --replay machine public"},
    .run = run_capture,
    .live_only = true,
});

} // namespace
} // namespace iotree
