// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <chrono>
#include <map>
#include <random>
#include <set>
#include <thread>

#include <iotree/config.h>

#include "base/json_output.hpp"
#include "base/log.hpp"
#include "cli/command.hpp"
#include "emulation/finder.hpp"
#include "kernel/faults.hpp"
#include "kernel/holders.hpp"

namespace iotree {
namespace {

uint32_t power_flags(const Arguments& arguments) {
    const bool tears = arguments.has("--tear") || arguments.has("--seed");
    if (arguments.has("--wait") &&
        (tears || arguments.has("--on") || arguments.has("--off") || arguments.has("--json"))) {
        fail_usage("--wait only waits for a rule to cut the power, and goes with no other option");
    }
    if (arguments.has("--on")) {
        if (tears || arguments.has("--off")) {
            fail_usage("--on only restores the power, and goes with no other option");
        }
        return CF_POWER_RESTORE;
    }
    return CF_POWER_CUT | (arguments.has("--off") ? 0 : CF_POWER_RESTORE) |
           (tears ? CF_POWER_TEAR : 0);
}

// Of the named devices and their units, or of all if none is named.
void report_fences(const Control& control, const std::vector<uint32_t>& iodns) {
    const std::set<uint32_t> named(iodns.begin(), iodns.end());
    const std::vector<Hardware> machine = list_hardware(control);
    std::map<uint32_t, uint32_t> parents;
    for (const Hardware& hardware : machine) {
        parents[hardware.iodn] = hardware.parent_iodn;
    }
    std::optional<HolderSearch> search;
    for (const Hardware& hardware : machine) {
        uint32_t above = hardware.iodn;
        while (above != 0 && !named.contains(above)) {
            above = parents[above];
        }
        if (hardware.fenced && (above != 0 || named.empty())) {
            if (!search) {
                search.emplace();
            }
            log_warning(hardware.spec + ": " + describe_fence(search->holders_of(hardware)));
        }
    }
}

bool a_rule_has_cut(const Control& control, const std::vector<uint32_t>& iodns) {
    bool armed = false;
    for (const Hardware& hardware : list_hardware(control)) {
        if (!iodns.empty() && std::count(iodns.begin(), iodns.end(), hardware.iodn) == 0) {
            continue;
        }
        for (const FaultRule& rule : list_faults(control, hardware.iodn)) {
            if (rule.text.starts_with("powerfail ")) {
                if (rule.fired != 0) {
                    return true;
                }
                armed = true;
            }
        }
    }
    if (!armed) {
        fail("there is no powerfail rule to wait for; add one with 'iotree fault', or name the "
             "controller that has it");
    }
    return false;
}

int run_powerfail(const Arguments& arguments) {
    const uint32_t flags = power_flags(arguments);
    const bool tears = (flags & CF_POWER_TEAR) != 0;
    const uint64_t seed =
        tears ? arguments.number("--seed", UINT64_MAX, std::random_device()()) : 0;

    const Control control = Control::open();
    EmulatedFinder finder(control);
    std::vector<uint32_t> iodns;
    for (const std::string& name : arguments.values("NAME")) {
        iodns.push_back(finder.find(name).iodn);
    }

    if (arguments.has("--wait")) {
        while (!a_rule_has_cut(control, iodns)) {
            std::this_thread::sleep_for(std::chrono::milliseconds(50));
        }
        // The kernel completes the cut before it answers another query.
        report_fences(control, iodns);
        return 0;
    }

    cf_power total{};
    total.flags = flags;
    total.seed = seed;
    // A module from before the list, still loaded after an upgrade, takes one device.
    if (iodns.size() == 1) {
        total.iodn = iodns[0];
    } else if (!iodns.empty()) {
        total.count = static_cast<uint32_t>(iodns.size());
        total.iodns = address_of(iodns.data());
    }
    control.call(CFPOWER, &total);
    if (arguments.has("--json")) {
        fmt::print("{}\n", as_one_line({{"version", 1},
                                        {"devices", total.devices},
                                        {"sectors_lost", total.sectors_lost},
                                        {"sectors_kept", total.sectors_kept},
                                        {"seed", tears ? Json(seed) : Json()}}));
    } else if (tears) {
        fmt::print("unflushed sectors: {} lost, {} kept (--seed {})\n", total.sectors_lost,
                   total.sectors_kept, seed);
    } else if ((flags & CF_POWER_CUT) != 0) {
        fmt::print("unflushed sectors: {} lost\n", total.sectors_lost);
    }
    (void)std::fflush(stdout);
    report_fences(control, iodns);
    return 0;
}

const CommandRegistration powerfail_command({
    .name = "powerfail",
    .summary = "cut the power of emulated devices, and restore it",
    .description =
        "Cuts the power of emulated devices at one instant, and restores it. Their drivers then "
        "restart them. A controller's disks and tapes lose power with it. Real devices are never "
        "touched.\n"
        "A disk with cache=yes loses the writes that were not flushed. With --tear, some of those "
        "sectors reach the medium and some do not. The same seed picks the same sectors.\n"
        "A disk with cache=yes is fenced after the cut if it is in use. Its writes then fail until "
        "its users release it, so that they cannot write over the damage. The users are listed on "
        "standard error. A mount, RAID or LVM always fences the disk. A loop device or another "
        "program that has it open for writing fences it only if data was lost.\n"
        "To cut the power at a chosen write or flush, add a powerfail rule with 'iotree fault'. "
        "--wait returns when such a rule on a named device has fired, and the cut is complete.\n"
        "See Documentation/emulation/faults.md.",
    .operands = {{"NAME", "an emulated device or controller (default: all of them)", Count::any,
                  Value::device}},
    .options = {{"--tear", "", "keep a random part of the unflushed data (default: lose it all)"},
                {"--seed", "N",
                 "repeat the choices of an earlier --tear; implies --tear (default: a new seed, "
                 "which is printed)"},
                {"--off", "", "leave the power off"},
                {"--on", "", "only restore the power"},
                {"--wait", "", "do not cut the power; wait until a fault rule does"},
                {"--json", "", "print the result as JSON"}},
    .examples = {"iotree powerfail disk3", "iotree powerfail --tear --seed 7 disk3",
                 "iotree powerfail disk3 disk4",
                 "iotree powerfail --off 'scsi(0)'; sleep 5; iotree powerfail --on 'scsi(0)'"},
    .run = run_powerfail,
    .live_only = true,
});

} // namespace
} // namespace iotree
