// SPDX-License-Identifier: GPL-2.0
#include <cerrno>
#include <cstdio>

#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/help.hpp"
#include "cli/parser.hpp"
#include "views/views.hpp"

#ifndef IOTREE_VERSION
#define IOTREE_VERSION "unknown"
#endif

namespace iotree {
namespace {

using Words = std::vector<std::string>;

Words listed_commands(const std::string& prefix) {
    Words names;
    for (const Command& command : registered_commands()) {
        if (!command.hidden && !command.is_program && command.name.starts_with(prefix)) {
            names.push_back(command.name);
        }
    }
    return names;
}

void print_overview(FILE* stream, const std::string& group) {
    fmt::print(stream, "{}", overview_help(group));
}

bool is_help_word(const std::string& word) {
    return word == "--help" || word == "-h" || word == "help";
}

int run_command(const Command& command, const std::string& invocation, Words words) {
    const auto arguments = parse_arguments(command, invocation, std::move(words));
    return arguments ? command.run(*arguments) : 0;
}

// Moves a --root or --replay that stands before the command to just after the words that name it.
Words take_leading_root(Words& words) {
    long count = 0;
    if (!words.empty() && matches_pattern("--@(root|replay)=*", words[0])) {
        count = 1;
    } else if (words.size() > 1 && (words[0] == "--root" || words[0] == "--replay")) {
        count = 2;
    }
    Words taken(words.begin(), words.begin() + count);
    words.erase(words.begin(), words.begin() + count);
    return taken;
}

int run_iotree(Words words) {
    Words rest = take_leading_root(words);
    if (words.size() > 1 && words[0] == "help") {
        words.erase(words.begin());
        words.emplace_back("--help");
    }
    if (words.empty() || is_help_word(words[0])) {
        print_overview(words.empty() ? stderr : stdout, "");
        return words.empty() ? 2 : 0;
    }
    const std::string two_words = words.size() > 1 ? words[0] + " " + words[1] : words[0];
    for (const std::string& name : {two_words, words[0]}) {
        if (const Command* command = find_command(name)) {
            rest.insert(rest.end(), words.begin() + (name == words[0] ? 1 : 2), words.end());
            return run_command(*command, "iotree " + name, rest);
        }
    }
    const bool is_group = !listed_commands(words[0] + " ").empty();
    if (is_group && (words.size() == 1 || is_help_word(words[1]))) {
        print_overview(words.size() == 1 ? stderr : stdout, words[0] + " ");
        return words.size() == 1 ? 2 : 0;
    }
    if (words[0].starts_with('-')) {
        fail_usage("unknown option '{}'{}; a command comes first, see 'iotree --help'", words[0],
                   suggestion(words[0], Words{"--help", "--version"}));
    }
    Words names;
    for (const std::string& name : listed_commands("")) {
        names.emplace_back(is_group ? name : split(name, ' ')[0]);
    }
    const std::string& typed = is_group ? two_words : words[0];
    fail_usage("unknown command '{}'{}; see 'iotree --help'", typed, suggestion(typed, names));
}

int dispatch(const std::string& program, const Words& words) {
    if (!words.empty() && words[0] == "--version") {
        fmt::print("iotree {}\n", IOTREE_VERSION);
        return 0;
    }
    if (const Command* command = find_command(program); command != nullptr && command->is_program) {
        set_program_name(program);
        return run_command(*command, program, words);
    }
    return run_iotree(words);
}

} // namespace
} // namespace iotree

int main(int argc, char** argv) {
    using namespace iotree;
    try {
        set_views(all_views());
        const int status = argc < 1 ? 2 : dispatch(base_name(argv[0]), {argv + 1, argv + argc});
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            fail_errno("cannot write the output");
        }
        return status;
    } catch (const UsageError& error) {
        log_error(error.what());
        return 2;
    } catch (const SystemError& error) {
        const bool needs_root = (error.code() == EACCES || error.code() == EPERM) && geteuid() != 0;
        log_error(fmt::format("{}{}", error.what(), needs_root ? "; try again with sudo" : ""));
        return 1;
    } catch (const std::exception& error) {
        log_error(sentence_for(error));
        return 1;
    }
}
