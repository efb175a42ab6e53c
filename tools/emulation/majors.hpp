// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "kernel/drivers.hpp"
#include "kernel/models.hpp"
#include "numbering/table.hpp"

namespace iotree {

// Finds the persistent majors for one batch of emulated devices, and adds new ones to the table.
class MajorChooser {
public:
    explicit MajorChooser(Table& table) : table_(&table) {}

    // `chosen` is the device's driver= option. Gives 0 for a driver that has no nodes or is not
    // loaded.
    uint32_t major_for(const Model& model, const std::string& chosen);

private:
    uint32_t assign(const std::string& holder, NodeKinds kinds);
    std::string holder_for(const std::string& driver, const std::string& class_name);

    Table* table_;
    std::map<std::pair<std::string, std::string>, uint32_t> known_; // by mnemonic and choice
    std::map<std::string, std::string> first_class_;                // of each driver in the batch
};

} // namespace iotree
