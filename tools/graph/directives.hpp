// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "base/statements.hpp"
#include "discovery/device.hpp"
#include "graph/inventory.hpp"

namespace iotree {

inline constexpr size_t max_directives = 10000;

// A line of iotree-directives(5): which of a third party's devices to number, and how to tell its
// driver.
struct Directive {
    std::string where;
    int class_code = 0;
    std::optional<int> type{};
    std::optional<int> state{};
    std::string suffix{};  // from the vertex to the leaf that is opened
    std::string pattern{}; // a hardware path; empty for any
    int start = 0;
    std::optional<uint32_t> ioctl{};

    [[nodiscard]] bool matches(const DriverRow& entry) const;
};

std::vector<Directive> parse_directives(const Source& source, Findings& findings);
std::vector<Directive> load_directives(const Root& root, Findings& findings);

// The vertices that directives match and that are not among the `known` devices, as devices for
// the table to number. Each set of numbers is a class.
std::vector<Device> directed_devices(const std::vector<Device>& known,
                                     const std::vector<DriverRow>& rows,
                                     const std::vector<Directive>& directives);
bool is_directed(const Device& device);

// A vertex that a directive has numbered.
struct Assignment {
    Directive directive;
    std::string path;
    uint64_t vertex = 0;
    int controller = 0;
};

// Gives each matched vertex its instance plus the directive's start. The first match wins.
std::vector<Assignment> apply_directives(Graph& graph, const std::vector<DriverRow>& rows,
                                         const std::vector<Directive>& directives);

} // namespace iotree
