// SPDX-License-Identifier: GPL-2.0
#include "cli/command.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

std::vector<Command>& command_list() {
    static std::vector<Command> commands;
    return commands;
}

std::string with_choices(const std::string& help, const std::vector<std::string>& choices) {
    return choices.empty() ? help : help + ": " + join(choices, ", ");
}

} // namespace

std::string Option::help_with_choices() const {
    return with_choices(help, choices);
}

std::string Operand::help_with_choices() const {
    return with_choices(help, choices);
}

Option root_option() {
    return {
        "--root",
        "DIR",
        "work on the files of the system whose root directory is DIR (default: the running system)",
        {},
        Value::directory};
}

Option replay_option() {
    return {"--replay",
            "DIR",
            "work on the capture that 'iotree capture' made in DIR",
            {},
            Value::directory};
}

std::vector<Option> Command::all_options() const {
    std::vector<Option> all = options;
    if (!live_only) {
        all.push_back(root_option());
    }
    return all;
}

std::string Arguments::value(const std::string& key, const std::string& fallback) const {
    const auto found = given.find(key);
    return found == given.end() || found->second.empty() ? fallback : found->second.back();
}

std::vector<std::string> Arguments::values(const std::string& key) const {
    const auto found = given.find(key);
    return found == given.end() ? std::vector<std::string>() : found->second;
}

uint64_t Arguments::number(const std::string& key, uint64_t most, uint64_t fallback) const {
    if (!has(key)) {
        return fallback;
    }
    const auto parsed = parse_number(value(key));
    if (!parsed || *parsed > most) {
        fail_usage("{}: '{}' is not a number from 0 to {}", key, value(key), most);
    }
    return *parsed;
}

CommandRegistration::CommandRegistration(Command command) {
    auto& commands = command_list();
    const auto later = std::find_if(commands.begin(), commands.end(), [&](const Command& other) {
        return other.name > command.name;
    });
    commands.insert(later, std::move(command));
}

const std::vector<Command>& registered_commands() {
    return command_list();
}

const Command* find_command(const std::string& name) {
    const auto& commands = registered_commands();
    const auto found = std::find_if(commands.begin(), commands.end(),
                                    [&](const Command& command) { return command.name == name; });
    return found == commands.end() ? nullptr : &*found;
}

} // namespace iotree
