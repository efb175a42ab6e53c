// SPDX-License-Identifier: GPL-2.0
#include "emulation/majors.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace iotree {

uint32_t MajorChooser::major_for(const Model& model, const std::string& chosen) {
    const auto [known, is_new] = known_.emplace(std::pair(model.mnemonic, chosen), 0);
    if (!is_new) {
        return known->second;
    }
    if (chosen.empty() || chosen == model.driver) {
        // A terminal driver declares neither kind of node.
        const NodeKinds kinds{.block = model.block, .character = model.character || !model.block};
        known->second = model.needs_major ? assign(model.mnemonic, kinds) : 0;
    } else if (const auto kinds = loaded_driver(chosen);
               kinds && (kinds->block || kinds->character)) {
        known->second = assign(holder_for(chosen, model.class_name), *kinds);
    }
    return known->second;
}

uint32_t MajorChooser::assign(const std::string& holder, NodeKinds kinds) {
    const DriverMajors majors = assign_majors(*table_, holder, kinds.block, kinds.character);
    if (kinds.block && kinds.character && majors.block != majors.character) {
        fail("the table gives the driver {} the majors {} and {}, but its block and character "
             "nodes share one; make them equal in /etc/iotree/instances",
             holder, majors.block, majors.character);
    }
    return static_cast<uint32_t>(kinds.block ? majors.block : majors.character);
}

// disk3 and tape3 would share a minor, so each further class of a driver has a major of its own,
// which the table holds under DRIVER.CLASS.
std::string MajorChooser::holder_for(const std::string& driver, const std::string& class_name) {
    const auto holds_major = [&](const std::string& holder) {
        return std::ranges::count(table_->majors, holder, &DriverMajors::driver) != 0;
    };
    const auto has_the_first = [&](const Record& record) {
        return record.driver == driver && record.class_name != class_name &&
               !holds_major(driver + '.' + record.class_name);
    };
    const std::string further = driver + '.' + class_name;
    const bool is_further = holds_major(further) ||
                            std::ranges::any_of(table_->records, has_the_first) ||
                            first_class_.emplace(driver, class_name).first->second != class_name;
    return is_further ? further : driver;
}

} // namespace iotree
