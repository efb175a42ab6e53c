// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "kernel/hardware.hpp"
#include "kernel/models.hpp"
#include "numbering/table.hpp"

namespace iotree {

// Lends addresses to devices that ask for none. An address is free while nothing is plugged in
// there, the saved machine does not list it, and any record of it says that it was only lent. So
// the same few records serve again and again. Hold the table's lock for as long as this lives.
class FreeAddresses {
public:
    FreeAddresses(const Control& control, const Table& table);

    // The spec of the model's first free address, which is not free after this.
    std::string take(const std::string& mnemonic);
    // Once the devices have their records.
    void mark_as_lent(Table& table) const;

private:
    // A controller that was asked for is its taker's alone, so no stranger's unit goes on it.
    enum class Use { device, shared_controller, kept };
    using Visitor = std::function<bool(const ParsedSpec&)>;

    void reserve(const std::string& hardware_path, Use use);
    void reserve_saved_machine();
    [[nodiscard]] bool is_free(const ParsedSpec& address, Use use) const;
    bool search(const Model& model, Use use, size_t depth, const Visitor& accepts);
    bool search_row(const std::string& before, uint32_t first, const std::string& after, Use use,
                    const Visitor& accepts);

    const Control* control_;
    std::vector<Model> models_;
    std::map<std::string, Use> reserved_;    // by hardware path
    std::map<std::string, Use> lent_;        // by identity
    std::map<std::string, uint32_t> resume_; // where each row's search for a device goes on
};

bool is_lent(const Record& record);
// The device has been asked for by its spec, which keeps the number from now on.
void end_lending(Record& record);

} // namespace iotree
