// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace iotree {

inline constexpr size_t max_definition_size = size_t{64} << 20;
inline constexpr const char* saved_machine = "/etc/iotree/machine";

// An `origin` is "FILE:LINE", and starts each error about the thing; it may be empty.
struct FaultDefinition {
    std::string rule;
    std::string origin{};
};

struct DeviceDefinition {
    std::string spec;                   // or a mnemonic alone, for any free address
    std::vector<std::string> options{}; // key=value words; profile= is one of them
    std::vector<FaultDefinition> faults{};
    std::string origin{};
};

// A file of specs, iotree-machine(5).
struct MachineDefinition {
    std::vector<std::string> modules{};         // that bring further models
    std::map<uint32_t, std::string> profiles{}; // their texts, by IOCN
    std::vector<DeviceDefinition> devices{};
};

// Checks the file's form only: the kernel is the judge of specs, options and rules.
MachineDefinition parse_definition(const std::string& name, std::string_view bytes);
// "-" is standard input.
MachineDefinition read_definition(const std::string& path);
std::string format_definition(const MachineDefinition& machine);

// Whether the word is key=value.
bool is_option_word(std::string_view word);
// Whether the word could be a model's name, with no address after it.
bool is_bare_mnemonic(std::string_view word);

} // namespace iotree
