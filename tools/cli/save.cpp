// SPDX-License-Identifier: GPL-2.0
#include <set>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/mounts.hpp"
#include "cli/command.hpp"
#include "emulation/configure.hpp"
#include "kernel/faults.hpp"
#include "kernel/hardware.hpp"
#include "kernel/profiles.hpp"
#include "store/lock.hpp"
#include "sysgen/drivers.hpp"

namespace iotree {
namespace {

// An option may have overridden its profile's.
std::vector<std::string> last_of_each_key(const std::vector<std::string>& options) {
    std::vector<std::string> kept;
    for (const std::string& option : options) {
        const std::string key = option.substr(0, option.find('=') + 1);
        std::erase_if(kept, [&](const std::string& earlier) { return earlier.starts_with(key); });
        kept.push_back(option);
    }
    return kept;
}

MachineDefinition describe_machine(const Control& control, bool with_faults) {
    MachineDefinition machine{.profiles = list_profiles(control)};
    std::set<std::string> modules{"", "iotree"};
    for (const Hardware& hardware : list_hardware(control)) {
        DeviceDefinition device{hardware.spec_with_code,
                                last_of_each_key(given_options(control, hardware.iodn))};
        if (with_faults) {
            for (const FaultRule& rule : list_faults(control, hardware.iodn)) {
                device.faults.push_back({rule.text});
            }
        }
        machine.devices.push_back(std::move(device));
        const std::string module = base_name(real_path(hardware.syspath + "/driver/module"));
        if (modules.insert(module).second) {
            machine.modules.push_back(module);
        }
    }
    return machine;
}

int run_save(const Arguments& arguments) {
    follow_remounts();
    const bool with_faults = !arguments.has("--no-faults");
    if (arguments.has("--print") && arguments.has("--clear")) {
        fail_usage("give either --print or --clear");
    }
    if (arguments.has("--print")) {
        fmt::print("{}", format_definition(describe_machine(Control::open(), with_faults)));
        return 0;
    }
    set_journal(true);
    if (arguments.has("--clear")) {
        const Fd lock = lock_table(Root());
        if (remove_file(saved_machine)) {
            sync_directory(directory_of(saved_machine));
        }
        return 0;
    }
    const Control control = Control::open();
    // A configure that is under way may yet be undone.
    const Fd lock = lock_table(Root());
    const MachineDefinition machine = describe_machine(control, with_faults);
    update_file(saved_machine, format_definition(machine));
    log_notice(
        fmt::format("saved {} emulated devices in {}", machine.devices.size(), saved_machine));
    return 0;
}

int run_restore(const Arguments& arguments) {
    if (!path_exists(saved_machine)) {
        fail("no machine is saved in {}; see 'iotree save --help'", saved_machine);
    }
    const MachineDefinition machine = read_definition(saved_machine);
    set_journal(true);
    const ConfigureOptions options{
        .keep_existing = true,
        .keep_going = true,
        .wait = !arguments.has("--no-wait"),
        .load_driver = [](const std::string& name) { load_drivers_for({name}); }};
    const size_t restored = configure_devices(machine, options).size();
    if (restored < machine.devices.size()) {
        fail("{} of the {} devices in {} could not be restored", machine.devices.size() - restored,
             machine.devices.size(), saved_machine);
    }
    return 0;
}

const CommandRegistration save_command({
    .name = "save",
    .summary = "have the emulated devices created again at each boot",
    .description = "Saves the list of emulated devices in /etc/iotree/machine, with their options, "
                   "their fault rules and the loaded profiles. Every boot then configures the "
                   "devices again, in time for /etc/fstab.\n"
                   "The devices' data is not saved: disks and tapes come back blank. To keep the "
                   "data, use 'iotree media save' and 'iotree media load'.\n"
                   "See iotree-machine(5).",
    .options =
        {{"--no-faults", "", "do not save the fault rules"},
         {"--print", "",
          "print the list instead of saving it, in the form that 'iotree configure --file' reads"},
         {"--clear", "", "delete the saved list"}},
    .examples = {"iotree save", "iotree save --print > lab.machine", "iotree save --clear"},
    .run = run_save,
    .live_only = true,
});

const CommandRegistration restore_command({
    .name = "restore",
    .summary = "create the emulated devices that were saved",
    .description = "Configures the emulated devices that 'iotree save' listed in "
                   "/etc/iotree/machine. iotree-machine.service runs this command at boot.\n"
                   "A device that already exists is left as it is. If a device fails, it is "
                   "reported and the others are still created.",
    .options = {{"--no-wait", "", "do not wait for udev to create the names"}},
    .examples = {"iotree restore"},
    .run = run_restore,
    .live_only = true,
});

} // namespace
} // namespace iotree
