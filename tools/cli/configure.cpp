// SPDX-License-Identifier: GPL-2.0
#include "emulation/configure.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/command.hpp"
#include "sysgen/drivers.hpp"

namespace iotree {
namespace {

bool names_a_model(const std::string& word) {
    return is_bare_mnemonic(word) &&
           std::ranges::count(load_drivers_for({word}), word, &Model::mnemonic) != 0;
}

// Options belong to the run of specs before them.
std::vector<DeviceDefinition> devices_of_words(const std::vector<std::string>& words) {
    std::vector<DeviceDefinition> devices;
    size_t run = 0;
    for (const std::string& word : words) {
        if (is_option_word(word)) {
            if (devices.empty()) {
                fail_usage("the option '{}' must follow a spec, such as 'sd(scsi(0),3)'", word);
            }
            for (size_t index = run; index < devices.size(); ++index) {
                devices[index].options.push_back(word);
            }
        } else if (devices.empty() || word.find('(') != std::string::npos ||
                   word == devices.back().spec || names_a_model(word)) {
            if (!devices.empty() && !devices.back().options.empty()) {
                run = devices.size();
            }
            devices.push_back({word});
        } else {
            fail_usage("'{}' is not an option or a model; write key=value, without blanks", word);
        }
    }
    return devices;
}

int run_configure(const Arguments& arguments) {
    if (arguments.has("--file") == arguments.has("SPEC")) {
        fail_usage("give either a spec or --file; see 'iotree configure --help'");
    }
    if (arguments.values("--file").size() > 1) {
        fail_usage("give --file once");
    }
    MachineDefinition machine;
    if (arguments.has("--file")) {
        machine = read_definition(arguments.value("--file"));
        if (machine.devices.empty() && machine.profiles.empty()) {
            fail("{} holds no spec", arguments.value("--file"));
        }
    } else {
        machine.devices = devices_of_words(arguments.values("SPEC"));
    }
    std::vector<std::string> specs;
    for (const DeviceDefinition& device : machine.devices) {
        if (arguments.has("--keep-existing") && is_bare_mnemonic(device.spec)) {
            fail_usage("--keep-existing needs a spec with an address, not '{}' alone", device.spec);
        }
        specs.push_back(device.spec);
    }
    set_journal(true);
    load_drivers_for(specs);
    const ConfigureOptions options{
        .keep_existing = arguments.has("--keep-existing"),
        .wait = !arguments.has("--no-wait"),
        .load_driver = [](const std::string& name) { load_drivers_for({name}); }};
    for (const ConfiguredDevice& device : configure_devices(machine, options)) {
        fmt::print("{}\n", device.path.empty() ? device.name : device.path);
    }
    return 0;
}

const CommandRegistration configure_command({
    .name = "configure",
    .summary = "create emulated devices, and print their paths",
    .description = "Creates emulated devices, and prints the path of each. It loads the module if "
                   "necessary, plugs each device in, binds its driver and waits for its name. A "
                   "missing controller is created too. A controller has no node, so its name is "
                   "printed. Either all the devices are created or none is.\n"
                   "A spec gives a model and an address. Quote it for the shell:\n"
                   "scsi(N)\tSCSI controller\n"
                   "sd(scsi(N),target[,lun])\tdisk\n"
                   "st(scsi(N),target[,lun])\ttape drive\n"
                   "ser(N)\tserial line\n"
                   "board(N)\tboard with memory to map\n"
                   "dump(N)\tcrash dump device\n"
                   "A model alone, such as sd, takes a free address. Jobs can do this in parallel. "
                   "The address and its name are only lent: after the device is removed, the next "
                   "device may get them.\n"
                   "Device options are key=value words, and apply to the specs just before them. "
                   "'iotree models MODEL' lists them with their defaults. profile=NAME starts from "
                   "a profile. driver=NAME binds that driver instead of the model's own. A driver "
                   "is loaded on demand if its file in /etc/iotree/master.d has the flag d.\n"
                   "The devices last until the next reboot, unless you run 'iotree save'. In "
                   "either case, a spec keeps its name and its major and minor numbers.\n"
                   "See Documentation/emulation/emulated-devices.md.",
    .operands = {{"SPEC", "specs or models, followed by their key=value options", Count::any}},
    .options = {{"-f,--file",
                 "FILE",
                 "read a spec and its options from each line of FILE; - is standard input",
                 {},
                 Value::file},
                {"--keep-existing", "",
                 "leave a device that already exists as it is, instead of failing"},
                {"--no-wait", "", "do not wait for udev to create the names"}},
    .examples = {"dev=$(iotree configure 'sd(scsi(0),3)' size=64M)",
                 "scratch=$(iotree configure sd size=1G)",
                 "iotree configure 'sd(scsi(1),'{0..7}')' size=1T profile=hdd",
                 "iotree configure 'ser(0)' 'board(0)'", "iotree configure --file lab.machine"},
    .run = run_configure,
    .live_only = true,
});

} // namespace
} // namespace iotree
