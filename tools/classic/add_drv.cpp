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
        "Loads the kernel module DRIVER, now and at every boot, and numbers its devices. "
        "If it cannot be loaded, nothing is left behind. An alias makes a device load "
        "the module; which devices it binds to is for the module to say.",
    .operands = {{"DRIVER", "the name of an installed kernel module"}},
    .options = {{"-b", "DIR", "add it to another tree, and load nothing", {}, Value::directory},
                {"-i", "ALIASES", "aliases such as '\"pci8086,100e\"', or Linux modaliases"},
                {"-m", "PERMISSIONS",
                 "'NAME MODE OWNER GROUP', where NAME is a pattern for the "
                 "kernel's names of its nodes; commas separate several"},
                {"-n", "", "do not load it before the next boot"},
                {"-f", "", "accepted, and has no effect: no reconfiguration boot is ever pending"},
                {"-v", "", "say what was done"}},
    .examples = {"add_drv scsi_debug", "add_drv -m '* 0660 root tape' st"},
    .run = run_add_drv,
    .is_program = true,
});

} // namespace
} // namespace iotree
