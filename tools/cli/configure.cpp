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
    .summary = "make emulated devices, and print their paths",
    .description =
        "Loads the module if need be, plugs each device in with its missing controller, binds its "
        "driver, waits for its name and prints its path; a controller has no node, so its name is "
        "printed. A spec is scsi(N), sd(scsi(N),target[,lun]), st(scsi(N),target[,lun]), ser(N), "
        "board(N) or dump(N); quote it for the shell. A model alone, such as sd, takes a free "
        "address, and jobs may do so side by side. Options are key=value words, and apply to the "
        "specs just before them. 'iotree models' lists them, and profile=NAME starts from a "
        "profile. driver=NAME gives the device to that driver in place of its model's own. "
        "A driver whose file in master.d has the flag d is loaded if need be. "
        "All the devices are made or none is. They last until the next boot, or beyond it after "
        "'iotree save'; their names and device numbers last either way. A free address and its "
        "name are lent: once the device is gone, the next one may get them.",
    .operands = {{"SPEC", "specs or models, followed by their key=value options", Count::any}},
    .options = {{"-f,--file",
                 "FILE",
                 "read a spec and its options from each line; - is stdin",
                 {},
                 Value::file},
                {"--keep-existing", "", "accept a device that is configured already, as it is"},
                {"--no-wait", "", "do not wait for udev to make the names"}},
    .examples = {"dev=$(iotree configure 'sd(scsi(0),3)' size=64M)",
                 "scratch=$(iotree configure sd size=1G)",
                 "iotree configure 'sd(scsi(1),'{0..7}')' size=1T profile=hdd",
                 "iotree configure 'ser(0)' 'board(0)'", "iotree configure --file lab.machine"},
    .run = run_configure,
    .live_only = true,
});

} // namespace
} // namespace iotree
