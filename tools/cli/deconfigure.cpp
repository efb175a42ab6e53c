// SPDX-License-Identifier: GPL-2.0
#include "emulation/deconfigure.hpp"

#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/command.hpp"
#include "kernel/definition.hpp"

namespace iotree {
namespace {

int run_deconfigure(const Arguments& arguments) {
    if (arguments.has("--all") == (arguments.has("NAME") || arguments.has("--file"))) {
        fail_usage("name the devices, or give --all; see 'iotree deconfigure --help'");
    }
    std::vector<std::string> names = arguments.values("NAME");
    for (const std::string& file : arguments.values("--file")) {
        const MachineDefinition machine = read_definition(file);
        if (machine.devices.empty()) {
            fail("{} holds no spec", file);
        }
        for (const DeviceDefinition& device : machine.devices) {
            names.push_back(device.spec);
        }
    }
    set_journal(true);
    deconfigure_devices(names, {.all = arguments.has("--all"),
                                .recursive = arguments.has("--recursive"),
                                .force = arguments.has("--force"),
                                .wait = !arguments.has("--no-wait")});
    return 0;
}

const CommandRegistration deconfigure_command({
    .name = "deconfigure",
    .summary = "remove emulated devices",
    .description = "Removes emulated devices: unbinds each device's driver and unplugs the "
                   "hardware. The device's data is lost. Its number is kept for the next time that "
                   "the same spec is configured.\n"
                   "If any of the devices is mounted, open or mapped, none is removed. With "
                   "--force they are unplugged anyway, and programs that use them get errors.",
    .operands = {{"NAME", "a spec, or a name such as disk3", Count::any, Value::device}},
    .options = {{"-f,--file",
                 "FILE",
                 "remove the devices whose specs are in FILE; - is standard input",
                 {},
                 Value::file},
                {"--all", "", "remove every emulated device"},
                {"-r,--recursive", "", "also remove a controller's disks and tapes"},
                {"--force", "", "unplug the devices even if they are in use"},
                {"--no-wait", "", "do not wait for udev to remove the names"}},
    .examples = {"iotree deconfigure disk3", "iotree deconfigure --recursive 'scsi(0)'",
                 "iotree deconfigure --file lab.machine"},
    .run = run_deconfigure,
    .live_only = true,
});

} // namespace
} // namespace iotree
