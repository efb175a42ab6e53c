// SPDX-License-Identifier: GPL-2.0
#include <net/if.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "discovery/udev_events.hpp"
#include "naming/given_names.hpp"
#include "naming/snapshot.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

constexpr uint64_t default_wait = 90;
constexpr uint64_t longest_wait = 86'400;

bool name_is_there(const std::string& name) {
    if (!real_path("/dev/io/" + name).empty()) {
        return true;
    }
    // A controller has no link.
    for (const auto& [incarnation, given] : read_given_names()) {
        if (given.name.starts_with("ctlr") && std::ranges::count(given.names(), name) != 0) {
            return true;
        }
    }
    return ::if_nametoindex(name.c_str()) != 0;
}

// A mistyped name is better refused than waited for. One with a digit may yet be given out.
bool could_appear(const std::string& name) {
    if (matches_pattern("*([a-z_-])[0-9]*([a-z0-9_-])", name) || name_is_there(name)) {
        return true;
    }
    const Table table = read_table(Root());
    return std::ranges::any_of(list_aliases(table), [&](const Alias& alias) {
        return matches_pattern(fmt::format("?(r){}*([a-z0-9_-])", alias.name), name);
    });
}

int run_wait(const Arguments& arguments) {
    const std::chrono::seconds limit(arguments.number("--timeout", longest_wait, default_wait));
    const auto deadline = std::chrono::steady_clock::now() + limit;
    std::vector<std::string> names = arguments.values("NAME");
    for (std::string& name : names) {
        name = without_link_folder(name);
        if (name.empty() || name.find_first_of("/.") != std::string::npos || !could_appear(name)) {
            fail_usage("'{}' is not an alias, or a name like disk3, disk3p1 or lan0", name);
        }
    }
    for (const std::string& name : names) {
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(
            deadline - std::chrono::steady_clock::now());
        if (!wait_for_udev([&] { return name_is_there(name); }, left)) {
            fail("{} has not appeared within {} s; see 'iotree list'", name, limit.count());
        }
    }
    return 0;
}

const CommandRegistration wait_command({
    .name = "wait",
    .summary = "wait until a name appears",
    .description = "Waits until each of the names exists. Use it in a script, before a command "
                   "that needs the device. Exits with 1 if a name has not appeared in time.",
    .operands = {{"NAME", "aliases, or names such as disk3, disk3p1 or lan0", Count::some,
                  Value::device}},
    .options = {{"-t,--timeout", "SECONDS", "give up after this long in total (default 90)"}},
    .examples = {"iotree wait disk3p1 && mount /dev/io/disk3p1 /srv", "iotree wait -t 5 serial1"},
    .run = run_wait,
    .live_only = true,
});

} // namespace
} // namespace iotree
