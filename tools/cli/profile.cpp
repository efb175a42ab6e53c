// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "base/columns.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "kernel/profiles.hpp"

namespace iotree {
namespace {

uint32_t iocn_argument(const Arguments& arguments, const std::string& key) {
    const auto iocn = static_cast<uint32_t>(arguments.number(key, UINT32_MAX));
    if (iocn == 0 && arguments.has(key)) {
        fail_usage("{}: profiles are numbered from 1", key);
    }
    return iocn;
}

Row profile_row(const std::string& name, const std::string& iocn, const std::string& text) {
    std::map<std::string, std::vector<std::string>> lines;
    for (const std::string& line : profile_lines(text)) {
        const std::string keyword = line.substr(0, line.find_first_of(" \t"));
        lines[keyword].emplace_back(trim(line.substr(keyword.size())));
    }
    return {name, iocn, join(lines["model"], " "), std::to_string(lines["fault"].size()),
            join(lines["options"], " ")};
}

int run_profile_list(const Arguments& /*arguments*/) {
    const auto control = Control::try_open();
    Profiles loaded = control ? list_profiles(*control) : Profiles();
    std::vector<Row> rows{{"NAME", "IOCN", "MODEL", "FAULTS", "OPTIONS"}};
    for (const auto& [name, path] : list_profile_files()) {
        try {
            const std::string text = read_profile(path);
            const auto same = std::find_if(loaded.begin(), loaded.end(), [&](const auto& entry) {
                return profile_lines(entry.second) == profile_lines(text);
            });
            const bool is_loaded = same != loaded.end();
            rows.push_back(profile_row(name, is_loaded ? std::to_string(same->first) : "-", text));
            if (is_loaded) {
                loaded.erase(same);
            }
        } catch (const Error& error) {
            log_warning(error.what());
        }
    }
    for (const auto& [iocn, text] : loaded) {
        rows.push_back(profile_row("-", std::to_string(iocn), text));
    }
    fmt::print("{}", format_columns(rows));
    return rows.size() > 1 ? 0 : 1;
}

int run_profile_show(const Arguments& arguments) {
    std::string text;
    if (parse_number(arguments.value("PROFILE"))) {
        const uint32_t iocn = iocn_argument(arguments, "PROFILE");
        const Profiles loaded = list_profiles(Control::open());
        if (!loaded.contains(iocn)) {
            fail("no profile is loaded as IOCN {}; see 'iotree profile list'", iocn);
        }
        text = loaded.at(iocn);
    } else {
        text = read_profile(find_profile_file(arguments.value("PROFILE")));
    }
    for (const std::string& line : profile_lines(text)) {
        fmt::print("{}\n", printable(line));
    }
    return 0;
}

int run_profile_load(const Arguments& arguments) {
    const uint32_t iocn = iocn_argument(arguments, "--iocn");
    const std::string path = find_profile_file(arguments.value("PROFILE"));
    fmt::print("{}\n", load_profile(Control::open_loading_module(), path, iocn).iocn);
    return 0;
}

int run_profile_copy(const Arguments& arguments) {
    const uint32_t from = iocn_argument(arguments, "FROM");
    uint32_t to = iocn_argument(arguments, "TO");
    const Control control = Control::open();
    if (to == 0) {
        to = lowest_free_iocn(list_profiles(control));
    }
    copy_profile(control, from, to);
    fmt::print("{}\n", to);
    return 0;
}

int run_profile_unload(const Arguments& arguments) {
    const uint32_t iocn = iocn_argument(arguments, "IOCN");
    remove_profile(Control::open(), iocn);
    return 0;
}

const CommandRegistration profile_list_command({
    .name = "profile list",
    .summary = "list device profiles",
    .description = "Lists the profiles that come with iotree, and those in /etc/iotree/profiles. A "
                   "profile is a named set of options and fault rules for one model. Use one with "
                   "'iotree configure SPEC profile=NAME'.\n"
                   "For root, the list also has the profiles that are loaded in the kernel. The "
                   "kernel knows each by its IOCN (I/O code number).\n"
                   "See iotree-profile(5).",
    .examples = {"iotree profile list"},
    .run = run_profile_list,
    .live_only = true,
});

const CommandRegistration profile_show_command({
    .name = "profile show",
    .summary = "print a device profile",
    .description = "Prints a profile: its model, options and fault rules. To make a profile of "
                   "your own, save the output in /etc/iotree/profiles and edit it.",
    .operands = {{"PROFILE",
                  "a profile's name, a file, or the IOCN (I/O code number) of a loaded profile",
                  Count::one, Value::file}},
    .examples = {"iotree profile show hdd > /etc/iotree/profiles/mine.profile"},
    .run = run_profile_show,
    .live_only = true,
});

const CommandRegistration profile_load_command({
    .name = "profile load",
    .summary = "check a profile, and load it into the kernel",
    .description =
        "Checks a profile, loads it into the kernel and prints its IOCN (I/O code number). The "
        "kernel knows the profile by that number.\n"
        "You rarely need this command, because 'iotree configure' loads profiles on demand. Use it "
        "to check a profile, or for a program that refers to profiles by number on /dev/config.",
    .operands = {{"PROFILE", "a profile's name, or a file", Count::one, Value::file}},
    .options = {{"--iocn", "N",
                 "the IOCN to give it (default: that of an identical loaded profile, or else the "
                 "lowest free one)"}},
    .examples = {"iotree profile load --iocn 7 ./slow.profile"},
    .run = run_profile_load,
    .live_only = true,
});

const CommandRegistration profile_copy_command({
    .name = "profile copy",
    .summary = "copy a loaded profile to another number",
    .description = "Copies a profile that is loaded in the kernel, and prints the IOCN (I/O code "
                   "number) of the copy. 'iotree profile list' shows the IOCNs in use.",
    .operands = {{"FROM", "the IOCN of the profile to copy"},
                 {"TO", "the IOCN of the copy (default: the lowest free one)", Count::optional}},
    .examples = {"iotree profile copy 7 8"},
    .run = run_profile_copy,
    .live_only = true,
});

const CommandRegistration profile_unload_command({
    .name = "profile unload",
    .summary = "remove a loaded profile from the kernel",
    .description = "Removes a loaded profile from the kernel. Devices that were created from it do "
                   "not change.",
    .operands = {{"IOCN", "the profile's I/O code number, as 'iotree profile list' shows it"}},
    .examples = {"iotree profile unload 7"},
    .run = run_profile_unload,
    .live_only = true,
});

} // namespace
} // namespace iotree
