// SPDX-License-Identifier: GPL-2.0
#include <filesystem>

#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/table_change.hpp"
#include "graph/controller_numbers.hpp"
#include "graph/describe.hpp"
#include "graph/hwgfs.hpp"
#include "ioperms/permissions.hpp"
#include "store/lock.hpp"

namespace iotree {
namespace {

// The hardware path of a folder of /hw, which need not be mounted.
std::string starting_path(const std::string& folder) {
    std::string path = real_path(folder);
    const bool exists = !path.empty();
    path = exists ? path : std::filesystem::path(folder).lexically_normal().string();
    while (path.ends_with('/')) {
        path.pop_back();
    }
    if (!lies_within(path, "/hw")) {
        fail_usage("-f takes /hw or a directory in it, not '{}'", printable(folder));
    }
    if (!exists && hw_is_mounted()) {
        fail("there is no {} in the hardware graph", printable(path));
    }
    return path.substr(3);
}

void print_numbers(const std::string& start) {
    Graph graph;
    describe_devices(graph, read_snapshot(Root()), 0);
    Findings reported_already;
    const auto assignments =
        apply_directives(graph, read_driver_rows(), load_directives(Root(), reported_already));
    for (const auto& [path, vertex] : graph) {
        if (lies_within(path, start) && !vertex.get("name").empty()) {
            fmt::print("/hw{}: {}\n", printable(path), vertex.get("name"));
        }
    }
    for (const auto& [directive, path, vertex, controller] : assignments) {
        if (lies_within(path, start)) {
            fmt::print("/hw{}: controller {}{}, by {}\n", path, controller,
                       directive.ioctl ? fmt::format(", ioctl {:#x}", *directive.ioctl) : "",
                       printable(directive.where));
        }
    }
}

int run_ioconfig(const Arguments& arguments) {
    if (!arguments.has("-f")) {
        fail_usage("say where to start, as in 'ioconfig -f /hw'");
    }
    const std::string start = starting_path(arguments.value("-f"));
    {
        const Fd lock = lock_table(Root());
        forget_numbers_told(start);
    }
    const ChangeResult result = change_table(Root(), {});
    if (arguments.has("-d")) {
        for (const std::string& change : result.changes) {
            fmt::print("{}\n", printable(change));
        }
        print_numbers(start);
    }
    Findings findings;
    enforce_ioperms(findings);
    return findings.report() != 0 || result.had_trouble ? 1 : 0;
}

const CommandRegistration ioconfig_command({
    .name = "ioconfig",
    .summary = "number devices and tell their drivers, as on IRIX",
    .description =
        "Numbers new devices, updates /hw and applies /etc/ioperms. The numbering always covers "
        "the whole machine, as with 'iotree scan'.\n"
        "It then applies the directives in /etc/iotree/ioconfig to the devices under DIR. Each "
        "device that a directive matches is opened and sent the directive's ioctl, even if it has "
        "been sent before.\n"
        "Exits with 1 if a line of those files has an error, or if a driver refuses the ioctl.\n"
        "See iotree-directives(5).",
    .options = {{"-d", "", "print what changed, and the number of each device under DIR"},
                {"-f",
                 "DIR",
                 "where to start: /hw, or a directory in it (required)",
                 {},
                 Value::directory}},
    .examples = {"ioconfig -f /hw", "ioconfig -d -f /hw/emul"},
    .run = run_ioconfig,
    .is_program = true,
    .live_only = true,
});

} // namespace
} // namespace iotree
