// SPDX-License-Identifier: GPL-2.0
#include "emulation/free_addresses.hpp"

#include <algorithm>

#include <iotree/status.h>

#include "base/file.hpp"
#include "kernel/definition.hpp"

namespace iotree {
namespace {

// Well above the numbers that people type, so that a job with fixed specs finds its own unused.
constexpr uint32_t first_lent_number = 1000;

// A record's `why` is the mark, so renumbering or replacing it ends the lending too. Tables on disk
// hold these words.
constexpr std::string_view lent_to_device = "lent to a device that took a free address";
constexpr std::string_view lent_to_controller = "lent to a controller of free addresses";

// ",0" for each number after the first that "sd(scsi(N),target[,lun])" calls for.
std::string further_numbers(const Model& model) {
    const std::string required = model.usage.substr(0, model.usage.find('['));
    std::string numbers;
    for (auto count = std::ranges::count(required, ','); count > 1; --count) {
        numbers += ",0";
    }
    return numbers;
}

} // namespace

bool is_lent(const Record& record) {
    return record.why == lent_to_device || record.why == lent_to_controller;
}

void end_lending(Record& record) {
    record.why = "was lent, until the device was configured by its spec";
}

FreeAddresses::FreeAddresses(const Control& control, const Table& table)
    : control_(&control), models_(list_models(control)) {
    for (const Record& record : table.records) {
        if (record.retired || !record.path.starts_with("/emul/")) {
            continue;
        }
        if (record.why == lent_to_controller) {
            reserve(record.path, Use::shared_controller);
        } else {
            reserve(record.path, is_lent(record) ? Use::device : Use::kept);
        }
    }
    for (const Hardware& hardware : list_hardware(control)) {
        const auto found = reserved_.find(hardware.hardware_path);
        if (found == reserved_.end() || found->second != Use::shared_controller) {
            reserve(hardware.hardware_path, Use::kept);
        }
    }
    reserve_saved_machine();
}

void FreeAddresses::reserve(const std::string& hardware_path, Use use) {
    Use& reserved = reserved_.emplace(hardware_path, use).first->second;
    if (reserved != use) {
        reserved = Use::kept;
    }
}

void FreeAddresses::reserve_saved_machine() {
    if (!path_exists(saved_machine)) {
        return;
    }
    for (const DeviceDefinition& device : read_definition(saved_machine).devices) {
        try {
            reserve(parse_spec(*control_, device.spec).hardware_path, Use::kept);
        } catch (const Refusal&) {
            continue; // a wrong spec, or one of a model that is not loaded
        }
    }
}

bool FreeAddresses::is_free(const ParsedSpec& address, Use use) const {
    const auto found = reserved_.find(address.hardware_path);
    return found == reserved_.end() || found->second == use;
}

// Counts one number of a spec upwards, until the kernel says that it is too large.
bool FreeAddresses::search_row(const std::string& before, uint32_t first, const std::string& after,
                               Use use, const Visitor& accepts) {
    uint32_t& number = use == Use::device ? resume_.emplace(before, first).first->second : first;
    for (;; ++number) {
        ParsedSpec address;
        try {
            address = parse_spec(*control_, fmt::format("{}{}{})", before, number, after));
        } catch (const Refusal& refusal) {
            if (refusal.status() != IOT_EINVAL_MALFORMED_SPEC) {
                throw;
            }
            return false;
        }
        if (is_free(address, use) && accepts(address)) {
            lent_["emul:" + address.spec] = use;
            reserve(address.hardware_path, use == Use::device ? Use::kept : use);
            return true;
        }
    }
}

bool FreeAddresses::search(const Model& model, Use use, size_t depth, const Visitor& accepts) {
    if (model.parent.empty()) {
        return search_row(model.mnemonic + '(', first_lent_number, "", use, accepts);
    }
    if (depth == models_.size()) {
        fail("the model {} is among its own controllers", model.mnemonic);
    }
    return search(find_model(models_, model.parent), Use::shared_controller, depth + 1,
                  [&](const ParsedSpec& controller) {
                      return search_row(fmt::format("{}({},", model.mnemonic, controller.spec), 0,
                                        further_numbers(model), use, accepts);
                  });
}

std::string FreeAddresses::take(const std::string& mnemonic) {
    std::string spec;
    const Model& model = find_model(models_, mnemonic);
    if (!search(model, Use::device, 0, [&](const ParsedSpec& address) {
            spec = address.spec;
            return true;
        })) {
        fail("no free address is left for {}; give a spec such as {}", mnemonic, model.usage);
    }
    return spec;
}

void FreeAddresses::mark_as_lent(Table& table) const {
    for (Record& record : table.records) {
        if (const auto found = lent_.find(record.identity);
            found != lent_.end() && !record.retired) {
            record.why = found->second == Use::device ? lent_to_device : lent_to_controller;
        }
    }
}

} // namespace iotree
