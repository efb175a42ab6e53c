// SPDX-License-Identifier: GPL-2.0
#include "kernel/drivers.hpp"

#include "base/file.hpp"
#include "kernel/definition.hpp"

namespace iotree {

std::optional<NodeKinds> loaded_driver(const std::string& name) {
    const std::string nodes =
        is_bare_mnemonic(name) ? read_attribute("/sys/bus/iotree/drivers/" + name + "/nodes") : "";
    if (nodes.empty()) {
        return std::nullopt;
    }
    return NodeKinds{.block = nodes.starts_with("block"), .character = nodes.ends_with("char")};
}

std::string chosen_driver(const std::string& syspath) {
    return read_attribute(syspath + "/chosen_driver");
}

} // namespace iotree
