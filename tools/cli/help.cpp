// SPDX-License-Identifier: GPL-2.0
// Lays out --help. CLI11's own layout differs between its releases, and 2.1 wraps nothing.
#include "cli/help.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr size_t help_width = 80;

struct HelpItem {
    std::string term;
    std::string text;
};

// "media" stands for all the commands that start with that word.
HelpSection section_of(std::string title, std::string_view first_words) {
    HelpSection section{std::move(title)};
    for (const std::string_view word : split(first_words, ' ')) {
        for (const Command& command : registered_commands()) {
            if (!command.hidden && !command.is_program && split(command.name, ' ')[0] == word) {
                section.commands.push_back(&command);
            }
        }
    }
    return section;
}

// Every line starts as far in as `lead`, which begins the first.
std::string wrap_help(const std::string& lead, std::string_view text) {
    std::string lines;
    std::string line = lead;
    for (const std::string_view word : split(text, ' ')) {
        if (line.size() > lead.size() && line.size() + 1 + word.size() > help_width) {
            lines += line + '\n';
            line.assign(lead.size(), ' ');
        }
        line += line.size() > lead.size() ? " " : "";
        line += word;
    }
    return lines + line + '\n';
}

std::string help_list(const std::vector<HelpItem>& items, size_t term_width = 0) {
    for (const HelpItem& item : items) {
        term_width = std::max(term_width, item.term.size());
    }
    std::string list;
    for (const auto& [term, text] : items) {
        list += wrap_help(fmt::format("  {:<{}}  ", term, term_width), text);
    }
    return list;
}

std::string help_paragraphs(std::string_view description) {
    std::vector<std::string> blocks;
    std::vector<HelpItem> items;
    const auto end_list = [&] {
        if (!items.empty()) {
            blocks.push_back(help_list(items));
            items.clear();
        }
    };
    for (const std::string_view line : split(description, '\n')) {
        if (const auto parts = split(line, '\t'); parts.size() == 2) {
            items.push_back({std::string(parts[0]), std::string(parts[1])});
        } else if (!line.empty()) {
            end_list();
            blocks.push_back(wrap_help("", line));
        }
    }
    end_list();
    return join(blocks, "\n");
}

HelpItem option_item(const Option& option) {
    std::string term;
    for (const std::string_view name : split(option.names, ',')) {
        term += fmt::format("{}{}", term.empty() ? "" : ", ", name);
    }
    return {option.value_name.empty() ? term : term + " " + option.value_name,
            option.help_with_choices()};
}

} // namespace

std::vector<HelpSection> help_sections() {
    return {
        section_of("Looking at devices and their names", "list show tree wait check capture"),
        section_of("Changing and sharing names", "scan alias renumber replace forget reset share"),
        section_of("Backing up and copying the instance table", "export import convert"),
        section_of("Emulated devices",
                   "models configure deconfigure resize save restore media profile tune savecore"),
        section_of("Testing with emulated devices",
                   "crashtest recording fault powerfail trace snapshot writelog"),
        section_of("For users of HP-UX and IRIX", "lsdev makedev ioperms"),
    };
}

std::string overview_help(const std::string& prefix) {
    std::string help = "Usage: iotree COMMAND [OPTIONS]\n       iotree --version\n\n" +
                       wrap_help("", "iotree gives devices stable names, such as /dev/io/disk3. "
                                     "With its kernel module, it also emulates devices for tests.");
    std::vector<HelpSection> sections = help_sections();
    size_t name_width = 0;
    for (HelpSection& section : sections) {
        std::erase_if(section.commands,
                      [&](const Command* command) { return !command->name.starts_with(prefix); });
        for (const Command* command : section.commands) {
            name_width = std::max(name_width, command->name.size());
        }
    }
    for (const auto& [title, commands] : sections) {
        std::vector<HelpItem> items;
        items.reserve(commands.size());
        for (const Command* command : commands) {
            items.push_back({command->name, command->summary});
        }
        if (!items.empty()) {
            help += fmt::format("\n{}:\n{}", title, help_list(items, name_width));
        }
    }
    return help + "\nRun 'iotree COMMAND --help' for a command's options and examples.\n"
                  "'man iotree' explains the terms, and lists the classic commands.\n";
}

std::string command_help(const Command& command, const std::string& invocation,
                         const std::string& help_flags) {
    std::string help = "Usage: " + invocation + " [OPTIONS]";
    std::vector<HelpItem> operands;
    for (const Operand& operand : command.operands) {
        const std::string word = operand.name + (operand.repeats() ? "..." : "");
        help += operand.is_required() ? " " + word : " [" + word + "]";
        operands.push_back({operand.name, operand.help_with_choices()});
    }
    help += "\n\n" +
            help_paragraphs(command.description.empty() ? command.summary : command.description);
    if (!operands.empty()) {
        help += "\nArguments:\n" + help_list(operands);
    }
    std::vector<HelpItem> options;
    for (const Option& option : command.all_options()) {
        options.push_back(option_item(option));
    }
    options.push_back(option_item({help_flags, "", "show this help"}));
    help += "\nOptions:\n" + help_list(options);
    // An example is not wrapped, so that it can be pasted.
    if (!command.examples.empty()) {
        help += "\nExamples:\n  " + join(command.examples, "\n  ") + '\n';
    }
    return help;
}

} // namespace iotree
