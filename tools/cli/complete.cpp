// SPDX-License-Identifier: GPL-2.0
// Answers the shells' completion functions. The first line of the answer is "files", "folders" or
// "words"; each word that follows may have a tab and a description.
#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "naming/snapshot.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

using Offers = std::map<std::string, std::string>; // word -> description

// The words of a command line that are already complete, understood as far as they go.
struct TypedLine {
    const Command* command = nullptr;
    std::string group{}; // "media ", before the command is known
    std::vector<Option> options{};
    const Option* wants_value = nullptr;
    size_t operands = 0;
    std::string root{};
};

void take_command_word(TypedLine& line, const std::string& word) {
    line.command = find_command(line.group + word);
    line.group += word + " ";
    if (line.command != nullptr) {
        line.options = line.command->all_options();
        line.options.push_back({"--help", "", "show help"});
    }
}

const Option* option_with_value(const TypedLine& line, std::string_view word) {
    for (const Option& option : line.options) {
        const auto names = split(option.names, ',');
        if (!option.value_name.empty() && std::count(names.begin(), names.end(), word) != 0) {
            return &option;
        }
    }
    return nullptr;
}

void take_typed_word(TypedLine& line, const std::string& word) {
    if (line.wants_value != nullptr) {
        line.root = line.wants_value->names == "--root" ? word : line.root;
        line.wants_value = nullptr;
    } else if (word.starts_with("--root=")) {
        line.root = word.substr(word.find('=') + 1);
    } else if (word.starts_with('-')) {
        line.wants_value = option_with_value(line, word);
    } else if (line.command != nullptr) {
        ++line.operands;
    } else if (word != "help" && word != "iotree") {
        take_command_word(line, word);
    }
}

void print_offers(const Offers& offers, std::string_view typed) {
    fmt::print("words\n");
    for (const auto& [word, description] : offers) {
        // The shell puts a word on the command line as it is, and a table can hold anything.
        const bool plain = std::all_of(word.begin(), word.end(), [](unsigned char c) {
            return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.';
        });
        if (plain && word.starts_with(typed)) {
            fmt::print("{}{}{}\n", word, description.empty() ? "" : "\t", printable(description));
        }
    }
}

Offers offer_commands(const std::string& group) {
    Offers offers;
    for (const Command& command : registered_commands()) {
        if (!command.hidden && !command.is_program && command.name.starts_with(group)) {
            const auto words = split(std::string_view(command.name).substr(group.size()), ' ');
            offers.emplace(words[0], words.size() == 1 ? command.summary : "");
        }
    }
    return offers;
}

Offers offer_options(const TypedLine& line) {
    Offers offers;
    for (const Option& option : line.options) {
        for (const std::string_view name : split(option.names, ',')) {
            offers.emplace(name, option.help);
        }
    }
    return offers;
}

void complete_value(const TypedLine& line, Value kind, const std::vector<std::string>& choices,
                    std::string_view typed) {
    if (kind == Value::file || kind == Value::directory ||
        (kind == Value::device && typed.starts_with('/'))) {
        fmt::print("{}\n", kind == Value::directory ? "folders" : "files");
        return;
    }
    Offers offers;
    for (const std::string& choice : choices) {
        offers[choice];
    }
    if (kind == Value::device || kind == Value::class_name) {
        const Table table = read_table(line.root.empty() ? Root() : Root(real_path(line.root)));
        for (const Record& record : table.records) {
            offers.emplace(kind == Value::device ? record.name() : record.class_name,
                           kind == Value::device ? record.driver : "");
        }
        for (const Alias& alias :
             kind == Value::device ? list_aliases(table) : std::vector<Alias>()) {
            offers.emplace(alias.name, alias.owner());
        }
    }
    print_offers(offers, typed);
}

int run_complete(const Arguments& arguments) {
    std::vector<std::string> words = arguments.values("WORD");
    if (words.size() < 2) {
        fail_usage("give the program's name, its arguments and the word to complete");
    }
    words[0] = base_name(words[0]);
    std::string_view typed = words.back();
    TypedLine line{.options = {root_option(),
                               {"--help", "", "list the commands"},
                               {"--version", "", "print the version"}}};
    std::for_each(words.begin(), words.end() - 1,
                  [&](const std::string& word) { take_typed_word(line, word); });
    if (const size_t equals = typed.find('='); typed.starts_with("--") && equals != typed.npos) {
        line.wants_value = option_with_value(line, typed.substr(0, equals));
        typed.remove_prefix(line.wants_value != nullptr ? equals + 1 : 0);
    }

    if (line.wants_value != nullptr) {
        complete_value(line, line.wants_value->kind, line.wants_value->choices, typed);
    } else if (typed.starts_with('-')) {
        print_offers(offer_options(line), typed);
    } else if (line.command == nullptr) {
        print_offers(offer_commands(line.group), typed);
    } else if (const auto& operands = line.command->operands; !operands.empty()) {
        const Operand& operand = operands[std::min(line.operands, operands.size() - 1)];
        if (line.operands < operands.size() && !operand.first_words.empty()) {
            complete_value(line, operand.kind, operand.first_words, typed);
        } else if (line.operands < operands.size() || operand.repeats()) {
            complete_value(line, operand.kind, operand.choices, typed);
        }
    }
    return 0;
}

const CommandRegistration complete_command({
    .name = "complete",
    .summary = "say what may come next on a command line",
    .operands = {{"WORD", "the line so far, ending with the word to complete", Count::some}},
    .run = run_complete,
    .live_only = true,
    .hidden = true,
});

} // namespace
} // namespace iotree
