// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <set>
#include <tuple>

#include <sys/sysmacros.h>

#include "base/strings.hpp"
#include "cli/selection.hpp"
#include "formats/format.hpp"

namespace iotree {
namespace {

struct DriverLine {
    std::string driver;
    std::string class_name;
    int character = no_major;
    int block = no_major;

    bool operator<(const DriverLine& other) const {
        return std::tie(driver, class_name, character, block) <
               std::tie(other.driver, other.class_name, other.character, other.block);
    }
};

DriverLine line_of_device(const Device& device) {
    DriverLine line{device.driver, device.class_name};
    for (const Node& node : device.nodes) {
        int& kept = node.is_block() ? line.block : line.character;
        if (kept == no_major && !node.devnode.empty() && !node.is_map) {
            kept = static_cast<int>(major(node.number));
        }
    }
    return line;
}

// One name may have several lines: Linux's sd has many majors, and the emulated sd another.
std::set<DriverLine> collect_drivers(const Snapshot& snapshot) {
    std::set<DriverLine> lines;
    for (const Device& device : snapshot.devices()) {
        lines.insert(line_of_device(device));
    }
    std::set<std::pair<std::string, std::string>> recorded; // driver and class
    for (const Record& record : snapshot.table().records) {
        if (!record.retired) {
            recorded.emplace(record.driver, record.class_name);
        }
    }
    for (const DriverMajors& majors : snapshot.table().majors) {
        // A driver's major for a further class is held as DRIVER.CLASS.
        const size_t dot = majors.driver.rfind('.');
        DriverLine line{majors.driver, "unknown", majors.character, majors.block};
        const auto known = recorded.lower_bound({majors.driver, ""});
        if (known != recorded.end() && known->first == majors.driver) {
            line.class_name = known->second;
        } else if (dot != std::string::npos) {
            line.driver = majors.driver.substr(0, dot);
            line.class_name = majors.driver.substr(dot + 1);
        }
        lines.insert(line);
    }
    for (const DriverLine& line : lines) {
        recorded.erase({line.driver, line.class_name});
    }
    for (const auto& [driver, class_name] : recorded) {
        lines.insert({driver, class_name});
    }
    std::erase_if(lines, [](const DriverLine& line) { return line.driver.empty(); });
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
    for (const DriverLine& line : collect_drivers(read_snapshot(arguments.root))) {
        const std::string& driver = line.driver;
        const std::string& class_name = line.class_name;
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
    .description = "Lists the drivers of the numbered devices, with their character and block "
                   "major numbers, as lsdev does on HP-UX. By default it lists them all.\n"
                   "A major of -1 means that the driver has no node of that kind. A driver also "
                   "shows -1 if it has no persistent major and none of its devices is present.",
    .operands = {{"MAJOR", "only drivers with this block or character major", Count::any}},
    .options = {{"-h", "", "print no heading"},
                {"-d", "DRIVER", "only this driver"},
                {"-C", "CLASS", "only drivers of this class", {}, Value::class_name},
                {"-b", "MAJOR", "only drivers with this block major"},
                {"-c", "MAJOR", "only drivers with this character major"},
                {"-e", "MAJOR", "only drivers with this block or character major"}},
    .examples = {"iotree lsdev -C disk", "iotree lsdev -h -b 8"},
    .run = run_lsdev,
});

} // namespace
} // namespace iotree
