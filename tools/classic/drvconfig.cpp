// SPDX-License-Identifier: GPL-2.0
#include "classic/added_driver.hpp"
#include "kernel/module.hpp"

namespace iotree {
namespace {

int run_drvconfig(const Arguments& arguments) {
    for (const std::string& driver : arguments.values("-i")) {
        const std::string module = module_name(driver);
        if (arguments.root.is_live() && !arguments.has("-n")) {
            load_module(module);
        }
    }
    return number_driver_devices(arguments.root, arguments.has("-v"));
}

const CommandRegistration drvconfig_command({
    .name = "drvconfig",
    .summary = "number new devices and update /etc/path_to_inst, as on Solaris",
    .description = "Numbers new devices and updates /etc/path_to_inst, as 'iotree scan' does.\n"
                   "If you have edited /etc/path_to_inst, the edit is applied first. On Solaris it "
                   "would be lost.",
    .options = {{"-i", "DRIVER", "load this kernel module first"},
                {"-n", "", "do not load the module that -i names"},
                {"-v", "", "print each change"}},
    .examples = {"drvconfig", "drvconfig -i st"},
    .run = run_drvconfig,
    .is_program = true,
});

} // namespace
} // namespace iotree
