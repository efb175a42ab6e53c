// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/statements.hpp"

namespace iotree {

// One label of a DEVICE_ADMIN or DRIVER_ADMIN statement.
struct Attribute {
    std::string where;
    std::string target; // a path under /hw, or a driver's prefix
    std::string label;
    std::string value;

    [[nodiscard]] bool is_for_device() const { return target.starts_with('/'); }
};

// A name in an INCLUDE, USE or EXCLUDE statement.
struct ModuleChoice {
    enum class Kind { include, use, exclude };
    std::string where;
    Kind kind;
    std::string name;
};

// A DEVICE statement, or a VECTOR, which has a probe and a module, a device or both.
struct DeviceStatement {
    std::string where;
    std::string spec{};
    std::vector<std::string> options{};
    std::string probe{};
    std::string module{};
};

// /etc/iotree/system/*.sm, as one.
struct SystemFile {
    std::vector<ModuleChoice> modules;
    std::vector<DeviceStatement> devices;
    std::vector<Attribute> attributes;
};

SystemFile parse_system_files(const std::vector<Source>& sources, Findings& findings);

} // namespace iotree
