// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "base/root.hpp"

namespace iotree {

// What a value is, for completion.
enum class Value { text, file, directory, device, class_name };

struct Option {
    std::string names;      // "--class", "-c,--class" or "-f"; the last one is its key
    std::string value_name; // empty for a flag
    std::string help;
    std::vector<std::string> choices{}; // the only values allowed, if any
    Value kind = Value::text;

    [[nodiscard]] std::string help_with_choices() const;
};

enum class Count { one, optional, any, some };

struct Operand {
    std::string name; // "NAME"; also its key. Only the last operand may be `any` or `some`.
    std::string help;
    Count count = Count::one;
    Value kind = Value::text;
    std::vector<std::string> choices{};
    std::vector<std::string> first_words{}; // offered by completion; others are allowed

    [[nodiscard]] bool is_required() const { return count == Count::one || count == Count::some; }
    [[nodiscard]] bool repeats() const { return count == Count::any || count == Count::some; }
    [[nodiscard]] std::string help_with_choices() const;
};

// A parsed command line. Keys are as the command declared them: "--class", "-f", "NAME".
struct Arguments {
    Root root; // every command takes --root DIR, unless it is live_only; some --replay
    std::map<std::string, std::vector<std::string>> given;

    [[nodiscard]] bool has(const std::string& key) const { return given.contains(key); }
    // The last value given, or the fallback.
    [[nodiscard]] std::string value(const std::string& key, const std::string& fallback = {}) const;
    // Every value, for a repeated option or a list of operands.
    [[nodiscard]] std::vector<std::string> values(const std::string& key) const;
    // A decimal or 0x number up to `most`; anything else is a usage error.
    [[nodiscard]] uint64_t number(const std::string& key, uint64_t most,
                                  uint64_t fallback = 0) const;
};

// One row of the table that feeds parsing, help, completion and the manual pages.
struct Command {
    std::string name;    // "list"; "media save" for a command in a group
    std::string summary; // one line, lower case, no full stop
    // Says first what the command does. Each line is a paragraph, or a list item "TERM\tTEXT".
    std::string description{};
    std::vector<Operand> operands{};
    std::vector<Option> options{};
    std::vector<std::string> examples{};    // whole command lines
    int (*run)(const Arguments&) = nullptr; // returns the exit status, or throws Error
    bool is_program = false; // called by its own name (ioscan), through a link to iotree
    bool live_only = false;  // works on the running kernel, so --root means nothing
    bool hidden = false;     // for units, rules and the build

    // Its own, and --root if it takes that.
    [[nodiscard]] std::vector<Option> all_options() const;
};

Option root_option();
// For the commands that can work on a captured machine.
Option replay_option();

// `const CommandRegistration name({...});` at file scope adds a command.
// A visible one also needs its place in help_sections().
struct CommandRegistration {
    explicit CommandRegistration(Command command);
};
// Sorted by name.
const std::vector<Command>& registered_commands();
// Null if there is none of that name.
const Command* find_command(const std::string& name);

} // namespace iotree
