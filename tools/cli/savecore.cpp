// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <array>
#include <ctime>

#include <iotree/dump.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "emulation/finder.hpp"
#include "kernel/dump.hpp"
#include "kernel/models.hpp"

namespace iotree {
namespace {

constexpr const char* crash_folder = "/var/crash/iotree";

// The nodes of the dump devices, by IODN.
std::map<uint32_t, std::string> find_dump_devices(const Control& control) {
    const auto models = list_models(control);
    EmulatedFinder finder(control);
    std::map<uint32_t, std::string> nodes;
    for (const Hardware& hardware : list_hardware(control)) {
        if (find_model(models, hardware.mnemonic).takes_dumps) {
            const Device* device = finder.device_of(hardware);
            if (device != nullptr && !device->nodes.empty()) {
                nodes[hardware.iodn] = device->nodes[0].devnode;
            }
        }
    }
    return nodes;
}

uint32_t take_live_dump(const Control& control, const std::map<uint32_t, std::string>& nodes) {
    for (const auto& node : nodes) {
        const auto dumps = read_dumps(node.second);
        if (std::any_of(dumps.begin(), dumps.end(), std::mem_fn(&Dump::is_panic))) {
            fail("{} holds the dump of a panic; run 'iotree savecore --clear' first", node.second);
        }
    }
    cf_dump call{};
    control.call(CFDUMP, &call);
    return call.iodn;
}

std::vector<std::string> dump_sources(const Arguments& arguments) {
    if (arguments.has("--image")) {
        if (arguments.has("--live")) {
            fail_usage("give either --image or --live");
        }
        return arguments.values("--image");
    }
    std::map<uint32_t, std::string> nodes;
    if (module_is_loaded()) {
        nodes = find_dump_devices(Control::open());
    }
    if (nodes.empty()) {
        fail("no dump device is configured; configure it as it was before the panic, as in "
             "iotree configure 'dump(0)' address=512M size=1M");
    }
    std::vector<std::string> paths;
    const uint32_t used = arguments.has("--live") ? take_live_dump(Control::open(), nodes) : 0;
    for (const auto& [iodn, node] : nodes) {
        if (used == 0 || used == iodn) {
            paths.push_back(node);
        }
    }
    return paths;
}

std::string dump_file_name(const Dump& dump) {
    const auto seconds = static_cast<time_t>(dump.time_ns / 1'000'000'000);
    tm parts{};
    std::array<char, 32> timestamp{};
    (void)std::strftime(timestamp.data(), timestamp.size(), "%Y%m%dT%H%M%S",
                        ::gmtime_r(&seconds, &parts));
    return fmt::format("{}-{}.{:03}Z.log", dump.is_panic ? "panic" : "live", timestamp.data(),
                       dump.time_ns / 1'000'000 % 1000);
}

void keep_dump(const Dump& dump, const Arguments& arguments) {
    if (dump.missing != 0) {
        log_warning(fmt::format(
            "{} bytes of the log did not fit on the dump device, or are damaged", dump.missing));
    }
    if (arguments.has("--print")) {
        // Devices and users get their text into the log.
        for (const std::string_view line : split(trim(dump.log), '\n')) {
            fmt::print("{}\n", printable(line));
        }
        return;
    }
    const std::string path = arguments.value("DIR", crash_folder) + "/" + dump_file_name(dump);
    // Memory decays, so an earlier copy may be the better one.
    if (dump.missing == 0 || !path_exists(path)) {
        update_file(path, dump.log, Durability::on_disk, 0600);
    }
    fmt::print("{}\n", path);
}

int run_savecore(const Arguments& arguments) {
    if (arguments.has("--print") && arguments.has("DIR")) {
        fail_usage("give either --print or a directory");
    }
    const std::vector<std::string> sources = dump_sources(arguments);
    bool found = false;
    for (const std::string& source : sources) {
        for (const Dump& dump : read_dumps(source)) {
            keep_dump(dump, arguments);
            found = true;
        }
        if (std::fflush(stdout) != 0) {
            fail_errno("cannot write the output");
        }
        if (arguments.has("--clear")) {
            erase_dumps(source);
        }
    }
    if (!found && !arguments.has("--if-any")) {
        fail("there is no dump on {}", join(sources, " or "));
    }
    return 0;
}

const CommandRegistration savecore_command({
    .name = "savecore",
    .summary = "save the kernel log of a panic from the dump device",
    .description =
        "Copies each kernel log on the dump device to a file, and prints the file's path. The file "
        "is named after the time of the panic. Running the command again gives the same file.\n"
        "A dump device is memory that is reserved with memmap= and survives a warm reboot. The "
        "module writes the kernel log there at a panic.\n"
        "If you have kept a dump device with 'iotree save', iotree-savecore.service runs this "
        "command at boot.\n"
        "See Documentation/emulation/crash-dumps.md.",
    .operands = {{"DIR", "the directory to save in (default /var/crash/iotree)", Count::optional,
                  Value::directory}},
    .options = {{"-p,--print", "", "print the log instead of saving it"},
                {"--clear", "", "erase the dump from the device afterwards"},
                {"--live", "", "dump the running kernel's log first, to test the device"},
                {"--if-any", "", "exit with 0, and print nothing, if there is no dump"},
                {"--image",
                 "FILE",
                 "read FILE, a copy of a dump device, instead of the device",
                 {},
                 Value::file}},
    .examples = {"iotree savecore", "iotree savecore --print | tail -n 40",
                 "iotree savecore --live --print --clear"},
    .run = run_savecore,
    .live_only = true,
});

} // namespace
} // namespace iotree
