// SPDX-License-Identifier: GPL-2.0
#include <climits>

#include <fmt/core.h>

#include "base/log.hpp"
#include "cli/command.hpp"
#include "graph/inventory.hpp"
#include "graph/listing.hpp"

namespace iotree {
namespace {

int run_hinv(const Arguments& arguments) {
    const auto number = [&](const std::string& key) {
        return arguments.has(key) ? std::optional(static_cast<int>(arguments.number(key, INT_MAX)))
                                  : std::nullopt;
    };
    const ListingOptions options{.class_name = arguments.value("-c"),
                                 .type_name = arguments.value("-t"),
                                 .controller = number("-b"),
                                 .unit = number("-u"),
                                 .verbose = arguments.has("-v"),
                                 .manufacturing = arguments.has("-m")};
    const Listing listing = list_inventory(read_inventory(), options);
    if (!arguments.has("-s")) {
        for (const std::string& line : listing.lines) {
            fmt::print("{}\n", line);
        }
        if (options.class_name.empty() && options.type_name.empty()) {
            for (const std::string& problem : listing.problems) {
                log_warning(problem);
            }
        }
    }
    return listing.lines.empty() ? 1 : 0;
}

const CommandRegistration hinv_command({
    .name = "hinv",
    .summary = "print the hardware inventory, as on IRIX",
    .description =
        "Lists the processors, memory, controllers and devices that are present, both real and "
        "emulated, as hinv does on IRIX. It needs neither root nor the module.\n"
        "A controller's number is the N of its name, ctlrN. A drive's unit is its SCSI target.\n"
        "Exits with 0 if anything matched, and with 1 if nothing did.\n"
        "See Documentation/classic/inventory.md.",
    .options = {{"-c", "CLASS", "only this class", inventory_class_names()},
                {"-t", "TYPE", "only this type", inventory_type_names()},
                {"-b", "N", "only controller or board N, and what is on it"},
                {"-u", "N", "only unit N"},
                {"-s", "", "print nothing; only set the exit status"},
                {"-m", "", "also print the vendor, model, revision and serial number"},
                {"-v", "", "also print buses, adapters, and each device's place and names"}},
    .examples = {"hinv", "hinv -mv", "hinv -c disk -b 1 -u 3",
                 "hinv -s -c disk -b 1 || echo No second disk controller"},
    .run = run_hinv,
    .is_program = true,
    .live_only = true,
});

} // namespace
} // namespace iotree
