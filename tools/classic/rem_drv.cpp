// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/process.hpp"
#include "classic/added_driver.hpp"
#include "cli/table_change.hpp"
#include "discovery/udev_events.hpp"
#include "kernel/module.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

// A module's drivers may have other names than it has: sd_mod brings sd.
std::vector<std::string> drivers_of_module(const Root& root, const std::string& module) {
    std::vector<std::string> drivers{module};
    if (root.is_live()) {
        for (const std::string& entry : list_directory(module_syspath(module) + "/drivers")) {
            drivers.push_back(entry.substr(entry.find(':') + 1)); // BUS:DRIVER
        }
    }
    return drivers;
}

// Returns whether it is gone.
bool unload_driver(const std::string& module) {
    // A built-in driver has a folder there too, but no state.
    if (!path_exists(module_syspath(module) + "/initstate")) {
        return true;
    }
    settle_udev(std::chrono::seconds(60)); // its probes hold devices open
    return run_program({"modprobe", "--remove", "--quiet", "--", module}) == 0;
}

void retire_absent(Table& table, const Snapshot& before, const std::vector<std::string>& drivers) {
    std::vector<std::string> names;
    for (const Entry& entry : before.entries()) {
        if (entry.devices.empty() &&
            std::count(drivers.begin(), drivers.end(), entry.record->driver) > 0) {
            names.push_back(entry.record->name());
        }
    }
    forget_records(table, names, false);
}

int run_rem_drv(const Arguments& arguments) {
    const Root root = base_directory(arguments);
    const AddedDriver driver(root, arguments.value("DRIVER"));
    if (!path_exists(driver.boot_file)) {
        fail("{} was not installed with add_drv", driver.module);
    }
    const auto drivers = drivers_of_module(root, driver.module);
    for (const std::string& path : {driver.aliases_file, driver.rules_file, driver.boot_file}) {
        remove_file(path);
    }
    if (root.is_live() && !arguments.has("-n") && !unload_driver(driver.module)) {
        log_warning(driver.module + " is busy, and stays loaded until the next boot");
    }
    if (!arguments.has("-C")) {
        return 0;
    }
    const auto retire = [&](Table& table, const Snapshot& before) {
        retire_absent(table, before, drivers);
    };
    return change_table(root, {}, retire).had_trouble ? 1 : 0;
}

const CommandRegistration rem_drv_command({
    .name = "rem_drv",
    .summary = "remove a device driver from the system, as on Solaris",
    .description = "Undoes add_drv, so that the driver is no longer loaded at boot. It also "
                   "unloads the module, unless the module is busy.\n"
                   "The driver keeps its major numbers, and its devices keep their instance "
                   "numbers, in case you add it again.",
    .operands = {{"DRIVER", "the name given to add_drv"}},
    .options =
        {{"-b",
          "DIR",
          "remove the driver from the system whose root directory is DIR",
          {},
          Value::directory},
         {"-C", "",
          "also retire the numbers of the driver's devices that are absent after the unload"},
         {"-n", "", "do not unload the module"}},
    .examples = {"rem_drv scsi_debug"},
    .run = run_rem_drv,
    .is_program = true,
});

} // namespace
} // namespace iotree
