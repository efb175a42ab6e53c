// SPDX-License-Identifier: GPL-2.0
// The command that the units, the rules and the initramfs run.
#include "boot/steps.hpp"

#include "base/error.hpp"
#include "base/mounts.hpp"
#include "cli/command.hpp"

namespace iotree {
namespace {

int run_boot(const Arguments& arguments) {
    const std::string step = arguments.value("STEP");
    if ((step == "pack") != arguments.has("FOLDER")) {
        fail_usage("'pack' takes a directory, and no other step does");
    }
    if (step == "pack") {
        pack_table(arguments.value("FOLDER"));
    } else if (step == "initramfs") {
        name_in_initramfs();
    } else if (step == "clear") {
        clear_initramfs_names();
    } else if (step == "early") {
        prepare_coldplug();
    } else if (step == "ahead") {
        follow_remounts();
        number_ahead_of_udev();
    } else if (step == "network") {
        name_network_cards();
    } else {
        return run_boot_pass() ? 0 : 1;
    }
    return 0;
}

const CommandRegistration boot_command({
    .name = "boot",
    .summary = "run one step of naming devices at boot",
    .operands = {{"STEP",
                  "the step",
                  Count::one,
                  Value::text,
                  {"pack", "initramfs", "clear", "early", "ahead", "network", "pass"}},
                 {"FOLDER", "the initramfs being built", Count::optional, Value::directory}},
    .run = run_boot,
    .live_only = true,
    .hidden = true,
});

} // namespace
} // namespace iotree
