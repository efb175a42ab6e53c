// SPDX-License-Identifier: GPL-2.0
#include "base/file.hpp"
#include "base/process.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"
#include "classic/added_driver.hpp"
#include "discovery/udev_events.hpp"
#include "kernel/module.hpp"

namespace iotree {
namespace {

// In the order of writing: the last says that the driver is added.
std::vector<std::pair<std::string, std::string>> driver_files(const AddedDriver& driver,
                                                              const Arguments& arguments) {
    const std::string option = "-i";
    std::string aliases;
    for (const std::string& list : arguments.values(option)) {
        for (const std::string& alias : Line(option, 1, trim(list)).fields()) {
            aliases += alias_line(driver.module, alias);
        }
    }
    std::string rules;
    for (const std::string& list : arguments.values("-m")) {
        for (const std::string_view permission : split(list, ',')) {
            rules += permission_rule(driver.module, permission);
        }
    }
    return {{driver.aliases_file, aliases},
            {driver.rules_file, rules},
            {driver.boot_file, driver.module + "\n"}};
}

int run_add_drv(const Arguments& arguments) {
    const Root root = base_directory(arguments);
    const AddedDriver driver(root, arguments.value("DRIVER"));
    const auto files = driver_files(driver, arguments);
    if (path_exists(driver.boot_file)) {
        fail("{} is already installed; remove it first with rem_drv", driver.module);
    }
    const bool load = root.is_live() && !arguments.has("-n");
    try {
        for (const auto& [path, lines] : files) {
            if (!lines.empty()) {
                replace_file(path, "# Written by add_drv, and removed by rem_drv.\n" + lines);
            }
        }
        if (load && arguments.has("-m") && udev_is_running() &&
            run_program({"udevadm", "control", "--reload"}) != 0) {
            fail("udev did not take the new permissions");
        }
        if (load) {
            load_module(driver.module);
        }
    } catch (const Error&) {
        for (const auto& file : files) {
            remove_file(file.first);
        }
        throw;
    }
    const int status = load ? number_driver_devices(root, arguments.has("-v")) : 0;
    if (arguments.has("-v")) {
        fmt::print("Driver ({}) installed.\n", driver.module);
    }
    return status;
}

const CommandRegistration add_drv_command({
    .name = "add_drv",
    .summary = "add a device driver to the system, as on Solaris",
    .description =
        "Loads the kernel module DRIVER, now and at every boot, and numbers its devices. If the "
        "module cannot be loaded, nothing is changed. rem_drv undoes this command.\n"
        "An alias given with -i makes a matching device load the module. The module's own device "
        "table still decides which devices it binds to.",
    .operands = {{"DRIVER", "the name of an installed kernel module"}},
    .options = {{"-b",
                 "DIR",
                 "add the driver to the system whose root directory is DIR, and load nothing",
                 {},
                 Value::directory},
                {"-i", "ALIASES",
                 "device aliases, such as '\"pci8086,100e\"', or Linux modaliases"},
                {"-m", "PERMISSIONS",
                 "set the permissions of the driver's nodes, as 'NAME MODE OWNER GROUP'; NAME is a "
                 "pattern for kernel names; separate several with commas"},
                {"-n", "", "do not load the module until the next boot"},
                {"-f", "", "ignored, because no reconfiguration boot is ever pending"},
                {"-v", "", "print what was done"}},
    .examples = {"add_drv scsi_debug", "add_drv -m '* 0660 root tape' st"},
    .run = run_add_drv,
    .is_program = true,
});

} // namespace
} // namespace iotree
