// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "discovery/device.hpp"
#include "numbering/table.hpp"

namespace iotree {

// What IRIX would call a unit. A node's name is the stem, a part such as "s1" or "nr", and the
// tail.
struct ConventionalName {
    std::string disk; // dks0d3
    std::string tape; // tps0d3
    std::string tail; // only where the address is more than one number, as on a fabric
};

// The name follows from the place alone: the controller's number, and the address on it.
class ConventionalNames {
public:
    explicit ConventionalNames(const Table& table);

    // Nothing for a hardware path that is behind no numbered controller.
    [[nodiscard]] std::optional<ConventionalName> at(std::string_view path) const;
    // The paths under /dev that 62-iotree-conventional.rules gives the node.
    [[nodiscard]] std::vector<std::string> links(const Record& record, const Node& node) const;

private:
    std::map<std::string, uint32_t, std::less<>> controllers_; // by path
};

// Gives the udev properties from which 62-iotree-conventional.rules makes a record's links.
std::function<std::string(const Record&)> describe_conventional(const Table& table);

} // namespace iotree
