// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "base/columns.hpp"
#include "base/error.hpp"
#include "base/json_output.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "check/alias_clashes.hpp"
#include "cli/change_options.hpp"
#include "cli/entry_view.hpp"
#include "discovery/nodes.hpp"
#include "discovery/socket.hpp"
#include "naming/name_uses.hpp"
#include "numbering/aliases.hpp"
#include "numbering/edits.hpp"
#include "store/settings.hpp"

namespace iotree {
namespace {

struct ListedAlias {
    Alias alias;
    std::string device; // empty for a place with nothing in it
    std::string_view state;
    std::vector<std::string> paths;
};

std::vector<ListedAlias> gather_aliases(const Snapshot& snapshot) {
    std::map<std::string_view, const Entry*> holders;
    for (const Entry& entry : snapshot.entries()) {
        for (const std::string& name : entry.aliases) {
            holders.emplace(name, &entry);
        }
    }
    std::vector<ListedAlias> listed;
    for (const Alias& alias : list_aliases(snapshot.table())) {
        const Entry* holder = holders[alias.name];
        listed.push_back(
            {alias, holder != nullptr ? holder->record->name() : "",
             holder != nullptr ? holder->state() : "empty",
             alias.place != nullptr ? alias.place->paths : std::vector<std::string>()});
    }
    std::ranges::sort(listed, {}, [](const ListedAlias& one) { return one.alias.name; });
    return listed;
}

Json alias_as_json(const ListedAlias& listed) {
    const auto& [alias, device, state, paths] = listed;
    return {{"alias", alias.name},
            {"class", alias.class_name},
            {"name", text_or_null(device)},
            {"state", state},
            {"place", paths}};
}

int print_aliases(const Arguments& arguments) {
    const Snapshot snapshot = read_snapshot(arguments.root);
    const std::vector<ListedAlias> listed = gather_aliases(snapshot);
    std::vector<Row> rows{{"ALIAS", "NAME", "STATE", "FOLLOWS"}};
    for (const auto& [alias, device, state, paths] : listed) {
        rows.push_back({std::string(alias.name), device.empty() ? "-" : device, std::string(state),
                        paths.empty() ? "the device" : alias.owner()});
    }
    if (arguments.has("--json")) {
        fmt::print("{}", as_json_list("aliases", listed, alias_as_json));
    } else if (listed.empty()) {
        log_warning("there are no aliases; see 'iotree alias --help'");
    } else {
        fmt::print("{}", format_columns(rows));
    }
    return listed.empty() ? 1 : 0;
}

// Any interface will do where the device has the socket to itself; a port of several keeps its own.
std::string path_of_place(const Snapshot& snapshot, const Entry& entry, const std::string& path) {
    const std::string any = with_any_interface(path);
    const bool shares_socket = std::ranges::any_of(snapshot.entries(), [&](const Entry& other) {
        return &other != &entry && other.device() != nullptr &&
               other.device()->class_name == entry.record->class_name &&
               with_any_interface(other.device()->path) == any;
    });
    return shares_socket ? path : any;
}

Place place_of(const Snapshot& snapshot, const Entry& entry, const std::string& alias) {
    const Record& record = *entry.record;
    if (record.retired || record.path.empty()) {
        fail("it is not known where {} is", record.name());
    }
    if (matches_pattern("*/@(sas/0x|firewire/)*", record.path)) {
        fail("the place of {} cannot be named: its path holds its own address, and would go with "
             "it to another bay",
             record.name());
    }
    Place place{alias, record.class_name};
    if (entry.devices.empty()) {
        place.paths.push_back(record.path);
    }
    for (const Device* device : entry.devices) {
        const std::string path = path_of_place(snapshot, entry, device->path);
        place.paths.push_back(path);
        if (const std::string other = path_at_other_speed(*device); !other.empty()) {
            place.paths.push_back(path == device->path ? other : with_any_interface(other));
        }
        place.paths.insert(place.paths.end(), device->other_paths.begin(),
                           device->other_paths.end());
    }
    return place;
}

// Someone who names a partition may expect the alias to lead to it, and format that.
void note_partition(const Entry& entry, const std::string& typed, const std::string& alias) {
    const std::string link = Node().link(without_link_folder(typed));
    const auto is_meant = [&](const Node& node) {
        return node.partition != 0 &&
               (node.kernel_name == typed || node.link(entry.record->name()) == link ||
                leads_to(typed, node));
    };
    if (entry.any_node(is_meant)) {
        log_warning(
            fmt::format("{} is a partition: {} names its whole disk, and {}pN the partitions",
                        typed, alias, alias));
    }
}

// A firewall rule that has the number would stop matching without a word.
void note_renaming(const Root& root, const Entry& entry, const std::string& alias) {
    if (entry.device() != nullptr && entry.device()->is_interface() && entry.aliases.empty() &&
        load_settings(root).rename_lan) {
        log_warning(
            fmt::format("warning: under rename-lan the card is called {}, and {} becomes an "
                        "altname; 'iotree check' finds where that is not enough",
                        alias, entry.record->name()));
    }
}

int make_alias(const Arguments& arguments) {
    const std::string typed = arguments.value("NAME");
    const std::string alias = without_link_folder(arguments.value("ALIAS"));
    if (const std::string fault = alias_spelling_fault(alias); !fault.empty()) {
        throw Error(fault);
    }
    std::string warning;
    const int status = run_change(arguments, [&](Table& table, const Snapshot& snapshot) {
        const std::string name = snapshot.resolve_record(typed).name();
        const Entry& entry = snapshot.resolve(typed);
        if (!find_alias(table, alias) && is_kernel_name(arguments.root, alias)) {
            fail("{} cannot be an alias: the kernel has a device of that name", alias);
        }
        note_partition(entry, typed, alias);
        note_renaming(arguments.root, entry, alias);
        if (arguments.has("--place")) {
            add_place(table, place_of(snapshot, entry, alias));
            return;
        }
        add_alias(table, name, alias);
        if (Explainer(arguments.root, snapshot).known_by(entry) == Basis::place) {
            warning =
                fmt::format("warning: {} has only its place to go by: it loses the alias if it "
                            "is moved, and a like device that is put there gets it",
                            name);
        }
    });
    if (!warning.empty()) {
        log_warning(warning);
    }
    return status;
}

int drop_alias(const Arguments& arguments) {
    const std::string alias = without_link_folder(arguments.value("NAME"));
    return run_change(arguments, [&](Table& table, const Snapshot& /*snapshot*/) {
        const std::vector<NameUse> uses = find_name_uses(arguments.root, table);
        remove_alias(table, alias);
        const auto use = std::ranges::find(uses, alias, &NameUse::name);
        if (use != uses.end() && !arguments.has("--force")) {
            fail("{}; nothing was changed (--force removes the alias all the same)",
                 use->describe(arguments.root));
        }
    });
}

int run_alias(const Arguments& arguments) {
    const bool removes = arguments.has("--remove");
    if (!arguments.has("NAME") && !removes && !arguments.has("--place")) {
        return print_aliases(arguments);
    }
    if (arguments.has("--json")) {
        fail_usage("--json is for the list of aliases, which takes no operands");
    }
    if (removes && (!arguments.has("NAME") || arguments.has("ALIAS"))) {
        fail_usage("--remove takes one alias");
    }
    if (!removes && !arguments.has("ALIAS")) {
        fail_usage("give a device and its alias; see 'iotree alias --help'");
    }
    return removes ? drop_alias(arguments) : make_alias(arguments);
}

const CommandRegistration alias_command({
    .name = "alias",
    .summary = "give a device or a place a name that you choose",
    .description =
        "Gives a device an alias: a name of your choice that works wherever its numbered name "
        "does. The alias appears as /dev/io/ALIAS, as ALIASp1 for a first partition, and as an "
        "altname for a network card. With no arguments, lists the aliases.\n"
        "The alias follows the device when it is moved, and through 'iotree renumber' and 'iotree "
        "replace'. With --place, the alias stays with the slot or socket instead. It then names "
        "whichever device of the same class is there.\n"
        "An alias has up to 63 letters, digits, '-' and '_', or up to 15 for a network card. It "
        "must not look like a numbered name (disk7) or a kernel name (sdb). A device can have 8 "
        "aliases, and its place 8 more.",
    .operands = {{"NAME",
                  "the device, in any form that 'iotree show' accepts; with --remove, the alias",
                  Count::optional, Value::device},
                 {"ALIAS", "the alias to give it", Count::optional}},
    .options = {{"--place", "", "give the alias to the device's current place"},
                {"--remove", "", "remove an alias"},
                {"--json", "", "print the list as JSON"},
                {"--force", "",
                 "remove an alias even if fstab, crypttab or the kernel command line uses it"},
                dry_run_option()},
    .examples = {"iotree alias disk3 backup", "iotree alias --place disk3 bay-two", "iotree alias",
                 "iotree alias --remove backup"},
    .run = run_alias,
});

} // namespace
} // namespace iotree
