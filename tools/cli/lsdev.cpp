// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <map>

#include <sys/sysmacros.h>

#include "base/strings.hpp"
#include "classic/selection.hpp"
#include "formats/format.hpp"

namespace iotree {
namespace {

struct DriverLine {
    int character = no_major;
    int block = no_major;
};

// By driver and class.
using DriverLines = std::map<std::pair<std::string, std::string>, DriverLine>;

DriverLines collect_drivers(const Snapshot& snapshot) {
    DriverLines lines;
    for (const Device& device : snapshot.devices()) {
        DriverLine& line = lines[{device.driver, device.class_name}];
        for (const Node& node : device.nodes) {
            int& kept = node.is_block() ? line.block : line.character;
            if (kept == no_major && !node.devnode.empty() && !node.is_map) {
                kept = static_cast<int>(major(node.number));
            }
        }
    }
    for (const Record& record : snapshot.table().records) {
        if (!record.retired) {
            lines.try_emplace({record.driver, record.class_name});
        }
    }
    for (const DriverMajors& majors : snapshot.table().majors) {
        auto line = lines.lower_bound({majors.driver, ""});
        if (line == lines.end() || line->first.first != majors.driver) {
            line = lines.try_emplace({majors.driver, "unknown"}).first;
        }
        line->second = {majors.character, majors.block};
    }
    std::erase_if(lines, [](const auto& line) { return line.first.first.empty(); });
    return lines;
}

std::vector<int> majors_given(const Arguments& arguments, const std::string& key) {
    std::vector<int> majors;
    for (const std::string& word : arguments.values(key)) {
        const auto number = parse_number(word);
        if (word != "-1" && (!number || *number > max_major_number)) {
            fail_usage("'{}' is not a major number", word);
        }
        majors.push_back(number ? static_cast<int>(*number) : no_major);
    }
    return majors;
}

int run_lsdev(const Arguments& arguments) {
    check_selection(arguments);
    const auto blocks = majors_given(arguments, "-b");
    const auto characters = majors_given(arguments, "-c");
    auto either = majors_given(arguments, "-e");
    for (const int number : majors_given(arguments, "MAJOR")) {
        either.push_back(number);
    }
    const auto allows = [](const std::vector<int>& wanted, int number) {
        return wanted.empty() || std::count(wanted.begin(), wanted.end(), number) > 0;
    };
    std::string text;
    for (const auto& [key, line] : collect_drivers(read_snapshot(arguments.root))) {
        const auto& [driver, class_name] = key;
        if (arguments.value("-d", driver) == driver &&
            class_matches(arguments.value("-C", class_name), class_name) &&
            allows(blocks, line.block) && allows(characters, line.character) &&
            (allows(either, line.block) || allows(either, line.character))) {
            text += fmt::format("{:>9} {:>9}       {:<15} {}\n", line.character, line.block,
                                printable(driver), class_name);
        }
    }
    if (text.empty()) {
        fail("no driver matches");
    }
    fmt::print("{}{}",
               arguments.has("-h") ? "" : "Character     Block       Driver          Class\n",
               text);
    return 0;
}

const CommandRegistration lsdev_command({
    .name = "lsdev",
    .summary = "list drivers and their major numbers, as on HP-UX",
    .description = "Lists the drivers of the numbered devices. A major of -1 means that the driver "
                   "has no such nodes, or that it has no persistent major and no device present.",
    .operands = {{"MAJOR", "only drivers with this block or character major", Count::any}},
    .options = {{"-h", "", "print no heading"},
                {"-d", "DRIVER", "only this driver"},
                {"-C", "CLASS", "only drivers of this class", {}, Value::class_name},
                {"-b", "MAJOR", "only drivers with this block major"},
                {"-c", "MAJOR", "only drivers with this character major"},
                {"-e", "MAJOR", "only drivers with this major, of either kind"}},
    .examples = {"iotree lsdev -C disk", "iotree lsdev -h -b 300"},
    .run = run_lsdev,
});

} // namespace
} // namespace iotree
