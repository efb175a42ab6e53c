// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <string>

#include "base/root.hpp"
#include "numbering/evidence.hpp"
#include "numbering/sighting.hpp"

// The names of the present devices, which each transaction leaves under /run for the next.
namespace iotree {

// The name that a present device was given, and the record on disk that gave it.
struct GivenName {
    std::string name;
    RecordKey key;
    std::string syspath;
    std::string place{};       // the device's path then, which need not be the record's
    std::string properties{};  // KEY=value lines for udev
    Contents contents{};       // those of its own that the table has taken into account
    Basis basis = Basis::none; // what led to the record

    // Its aliases, and last its number's name; none if it has no name.
    [[nodiscard]] std::vector<std::string> names() const;
};
using GivenNames = std::map<std::string, GivenName>; // by Device::incarnation

GivenNames read_given_names(const Root& root = Root());
void write_given_names(const GivenNames& given_names, const Root& root = Root());
// The udev property that holds a device's first alias, its second and so on.
std::string alias_property(size_t index);
std::vector<std::string> aliases_in(std::string_view properties);
// Empty if the device has none.
std::string name_given_to(const GivenNames& given_names, const std::string& incarnation);

} // namespace iotree
