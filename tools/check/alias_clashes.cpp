// SPDX-License-Identifier: GPL-2.0
#include "check/alias_clashes.hpp"

#include <map>
#include <set>

#include <fmt/core.h>
#include <net/if.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/classes.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

// What the kernel and systemd may call a device that is not here yet.
constexpr const char* kernel_name_patterns[] = {
    "@(sd|vd|xvd|hd|dasd)[a-z]?([a-z])?([a-z])*([0-9])",
    "@(nvme|mmcblk|pmem|md|dm-|loop|nbd|ram|zram|sr|sg|st|nst|sch|iotsd)[0-9]*",
    "tty*([A-Z])?(mxc)+([0-9])",
    "@(card|renderD|controlC|hidraw|event|rtc|fb|media|i2c-|gpiochip|host)[0-9]*",
    "@(eth|wlan|wwan|usb|ib|can|vcan|slcan|bond|br|tun|tap|ppp|dummy|iotree)+([0-9])",
    "@(en|wl|ww|ib|sl)@([abcdiopPsv][0-9]*|X+([0-9])|x+([0-9a-f]))",
    "lo",
};

class AliasJudge {
public:
    AliasJudge(const Root& root, const Table& table) : classes_(load_classes(root)) {
        for (const DeviceClass& kind : classes_.list) {
            class_names_.insert(kind.name);
        }
        for (const Record& record : table.records) {
            class_names_.insert(record.class_name);
        }
        for (const Alias& alias : list_aliases(table)) {
            aliases_.emplace(alias.name);
            for (std::string& link : further_nodes(alias)) {
                node_owners_.emplace(std::move(link), alias.name);
            }
        }
    }

    [[nodiscard]] std::string clash_of(const Alias& alias) const {
        const std::string name(alias.name);
        const std::string lower = lower_case(name);
        for (const std::string& kind : class_names_) {
            if (matches_pattern(kind + "[0-9]*", lower)) {
                return fmt::format("it looks like a number of the class {}", kind);
            }
        }
        for (const char* pattern : kernel_name_patterns) {
            if (matches_pattern(pattern, name)) {
                return "the kernel gives such names to devices";
            }
        }
        if (const auto owner = node_owners_.find(name); owner != node_owners_.end()) {
            return fmt::format("it is the name of one of the nodes of {}", owner->second);
        }
        for (const std::string& link : further_nodes(alias)) {
            if (aliases_.contains(link)) {
                return fmt::format("one of its nodes would be called {}, which is an alias", link);
            }
        }
        if (is_card(alias) && name.size() >= IFNAMSIZ) {
            return fmt::format("the name of a network card has at most {} characters",
                               IFNAMSIZ - 1);
        }
        return {};
    }

private:
    [[nodiscard]] bool is_card(const Alias& alias) const {
        const DeviceClass* kind = classes_.find(alias.class_name);
        return kind != nullptr && kind->has_interfaces();
    }

    // But for partitions, which the table itself keeps apart.
    [[nodiscard]] std::vector<std::string> further_nodes(const Alias& alias) const {
        const std::string name(alias.name);
        std::vector<std::string> links;
        if (alias.class_name == "disk") {
            links.push_back('r' + name);
        } else if (alias.class_name == "tape") {
            for (const char* suffix : {"n", "b", "nb", "v", "nv", "bv", "nbv"}) {
                links.push_back(name + suffix);
            }
        }
        if (const DeviceClass* kind = classes_.find(alias.class_name)) {
            for (const MatchRule& rule : kind->rules) {
                if (!rule.suffix.empty()) {
                    links.push_back(name + rule.suffix);
                }
            }
        }
        return links;
    }

    Classes classes_;
    std::set<std::string> class_names_{"rdisk", "board", "dump"}; // these have no class file
    std::set<std::string> aliases_;
    std::map<std::string, std::string> node_owners_;
};

} // namespace

std::vector<std::string> find_alias_clashes(const Root& root, const Table& table,
                                            const Table& accepted) {
    std::set<std::string_view> known;
    for (const Alias& alias : list_aliases(accepted)) {
        known.insert(alias.name);
    }
    std::vector<Alias> aliases = list_aliases(table);
    std::erase_if(aliases, [&](const Alias& alias) { return known.contains(alias.name); });
    if (aliases.empty()) {
        return {};
    }
    const AliasJudge judge(root, table);
    std::vector<std::string> clashes;
    for (const Alias& alias : aliases) {
        if (const std::string cause = judge.clash_of(alias); !cause.empty()) {
            clashes.push_back(fmt::format("{} cannot be an alias: {}", alias.name, cause));
        }
    }
    return clashes;
}

bool is_kernel_name(const Root& root, const std::string& name) {
    // Others have names such as "system" and "snapshot", which no command would take for a device.
    const auto has_it = [&](const DeviceClass& kind) {
        return std::ranges::any_of(kind.rules, [&](const MatchRule& rule) {
            return !link_target(root.path(fmt::format("/sys/class/{}/{}", rule.subsystem, name)))
                        .empty();
        });
    };
    return root.has_devices() && (std::ranges::any_of(load_classes(root).list, has_it) ||
                                  (root.is_live() && ::if_nametoindex(name.c_str()) != 0));
}

} // namespace iotree
