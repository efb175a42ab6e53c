// SPDX-License-Identifier: GPL-2.0
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/share_listing.hpp"
#include "cli/table_change.hpp"
#include "containers/node_directories.hpp"
#include "containers/shared_names.hpp"
#include "containers/shares.hpp"
#include "numbering/aliases.hpp"
#include "store/lock.hpp"

namespace iotree {
namespace {

void require_container(const Shares& shares, const std::string& container) {
    if (!shares.names.contains(container)) {
        std::vector<std::string> known;
        for (const auto& [name, unused] : shares.names) {
            known.push_back(name);
        }
        fail("nothing is shared with '{}'{}", container, suggestion(container, known));
    }
}

int list_shares(const Arguments& arguments) {
    Findings findings;
    Shares shares = read_shares(arguments.root.path(shares_path), findings);
    const int status = findings.report();
    if (arguments.has("CONTAINER")) {
        const std::string container = arguments.value("CONTAINER");
        require_container(shares, container);
        std::erase_if(shares.names, [&](const auto& other) { return other.first != container; });
    }
    if (arguments.has("--json")) {
        fmt::print("{}", shares_as_json(shares, read_snapshot(arguments.root)));
    } else if (!shares.names.empty()) {
        fmt::print("{}", shares_as_table(shares, read_snapshot(arguments.root)));
    } else if (status == 0) {
        log_warning("nothing is shared; see 'iotree share --help'");
    }
    return shares.names.empty() ? 1 : status;
}

void remove_shares(Shares& shares, const std::string& container, const Arguments& arguments) {
    require_container(shares, container);
    if (!arguments.has("NAME")) {
        shares.names.erase(container);
    }
    for (const std::string& typed : arguments.values("NAME")) {
        std::set<std::string>& names = shares.names[container];
        if (names.erase(without_link_folder(typed)) == 0) {
            fail("'{}' is not shared with {}{}; see 'iotree share {}'", typed, container,
                 suggestion(typed, {names.begin(), names.end()}), container);
        }
    }
}

void add_shares(Shares& shares, const std::string& container, const Arguments& arguments) {
    const Snapshot snapshot = read_snapshot(arguments.root);
    for (const std::string& typed : arguments.values("NAME")) {
        shares.names[container].insert(name_to_share(arguments.root, snapshot, typed));
    }
}

void edit_shares(const std::string& container, const Arguments& arguments) {
    const std::string path = arguments.root.path(shares_path);
    const Fd lock = lock_table(arguments.root);
    Findings findings;
    Shares shares = read_shares(path, findings);
    if (findings.report() != 0) {
        fail("nothing was changed; correct {} first", path);
    }
    (arguments.has("--remove") ? remove_shares : add_shares)(shares, container, arguments);
    if (!shares.names.empty()) {
        update_file(path, format_shares(shares));
    } else if (remove_file(path)) {
        sync_directory(directory_of(path));
    }
}

int run_share(const Arguments& arguments) {
    const bool removes = arguments.has("--remove");
    if (!removes && !arguments.has("NAME")) {
        return list_shares(arguments);
    }
    if (arguments.has("--json")) {
        fail_usage("--json is for listing: give it no NAME and no --remove");
    }
    if (!arguments.has("CONTAINER")) {
        fail_usage("--remove needs a container");
    }
    const std::string container = arguments.value("CONTAINER");
    if (const std::string fault = container_name_fault(container); !fault.empty()) {
        throw UsageError(fault);
    }
    edit_shares(container, arguments);
    // The folders follow the file whenever names are published.
    const bool had_trouble = arguments.root.is_live() && change_table({}, {}).had_trouble;
    if (!removes) {
        fmt::print("{}/{}\n", shared_folders, container);
    }
    return had_trouble ? 1 : 0;
}

const CommandRegistration share_command({
    .name = "share",
    .summary = "let a container see devices under their names",
    .description =
        "Shares devices with a container, under their iotree names. It creates their nodes in "
        "/dev/io-shared/CONTAINER, and prints that directory. Have the container mount the "
        "directory read-only as its /dev/io. iotree keeps the nodes up to date through replugs and "
        "reboots.\n"
        "A device's name shares its partitions and its other nodes too. A partition's name shares "
        "only that partition.\n"
        "With no NAME, lists what is shared, and what the container's device cgroup must allow.\n"
        "See iotree-shares(5). Documentation/administration/containers.md has the steps for "
        "systemd-nspawn, Docker and podman.",
    .operands = {{"CONTAINER", "a name of your choice for the container's directory",
                  Count::optional},
                 {"NAME", "a name such as disk3 or disk3p1, or an alias", Count::any,
                  Value::device}},
    .options = {{"--remove", "",
                 "stop sharing these names, or all of the container's if no NAME is given"},
                {"--json", "", "print the list as JSON"}},
    .examples = {"iotree share backup disk3 tape0", "iotree share",
                 "iotree share --remove backup tape0", "iotree share --remove backup"},
    .run = run_share,
});

} // namespace
} // namespace iotree
