// SPDX-License-Identifier: GPL-2.0
#include "sysgen/boot_plan.hpp"

#include <algorithm>

#include <iotree/admin.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

void plan_modules(BootPlan& plan, std::vector<ModuleChoice> choices, Findings& findings) {
    std::map<std::string, std::string> indispensable; // and to which required driver
    for (const auto& [name, master] : plan.masters) {
        if (master.required) {
            choices.push_back({master.where, ModuleChoice::Kind::include, name});
            for (const Master* dependency : with_dependencies(plan.masters, master)) {
                indispensable.emplace(dependency->name, master.where);
            }
        }
    }
    for (const ModuleChoice& choice : choices) {
        if (choice.kind != ModuleChoice::Kind::exclude) {
            continue;
        }
        if (const auto found = indispensable.find(choice.name); found != indispensable.end()) {
            findings.mistake(choice.where, "{} cannot be excluded: {} requires it", choice.name,
                             found->second);
        } else {
            plan.excluded.emplace(choice.name, choice.where);
        }
    }
    for (const ModuleChoice& choice : choices) {
        const std::string exclusion = exclusion_of(plan, choice.name);
        if (exclusion.empty()) {
            plan.included.push_back(choice);
        } else if (choice.kind == ModuleChoice::Kind::include) {
            findings.mistake(choice.where, "{} cannot be included: {}", choice.name, exclusion);
        }
    }
}

void plan_devices(BootPlan& plan, std::vector<DeviceStatement> devices, Findings& findings) {
    for (DeviceStatement& device : devices) {
        std::string exclusion = exclusion_of(plan, device.module);
        for (const std::string& mnemonic : mnemonics_in(device.spec)) {
            exclusion = exclusion.empty() ? exclusion_of(plan, mnemonic) : exclusion;
        }
        if (exclusion.empty()) {
            plan.devices.push_back(std::move(device));
        } else {
            findings.warn(device.where, "left out, since {}", exclusion);
        }
    }
}

std::string driver_of_prefix(const Masters& masters, const std::string& prefix) {
    std::vector<std::string> known;
    for (const auto& [name, master] : masters) {
        if (prefix == master.prefix || prefix == name) {
            return name;
        }
        known.push_back(master.prefix);
    }
    fail("no file in master.d has the prefix '{}'{}", prefix, suggestion(prefix, known));
}

// Keeps the last of those that set the same thing.
void plan_attributes(BootPlan& plan, std::vector<Attribute> attributes, Findings& findings) {
    std::map<std::pair<std::string, std::string>, size_t> places;
    for (Attribute& attribute : attributes) {
        if (!attribute.is_for_device() && !findings.attempt(attribute.where, [&] {
                attribute.target = driver_of_prefix(plan.masters, attribute.target);
            })) {
            continue;
        }
        const auto [place, is_new] =
            places.emplace(std::pair(attribute.target, attribute.label), plan.attributes.size());
        if (is_new) {
            plan.attributes.push_back(std::move(attribute));
        } else {
            findings.warn(attribute.where, "this {} overrides the one at {}", attribute.label,
                          plan.attributes[place->second].where);
            plan.attributes[place->second] = std::move(attribute);
        }
    }
}

void drop_shielded_targets(BootPlan& plan, Findings& findings) {
    std::map<std::string, std::string> shielded;
    for (const Attribute& attribute : plan.attributes) {
        if (attribute.label == IOT_ADMIN_NOINTR && parse_number(attribute.value) == 1U) {
            shielded.emplace(attribute.target, attribute.where);
        }
    }
    std::erase_if(plan.attributes, [&](const Attribute& attribute) {
        const auto found = shielded.find(attribute.value);
        if (attribute.label != IOT_ADMIN_INTR_TARGET || found == shielded.end()) {
            return false;
        }
        findings.mistake(attribute.where, "INTR_TARGET is {}, which has NOINTR at {}",
                         attribute.value, found->second);
        return true;
    });
}

} // namespace

std::string exclusion_of(const BootPlan& plan, const std::string& name) {
    std::vector<std::string> needed{name};
    if (const auto master = plan.masters.find(name); master != plan.masters.end()) {
        for (const Master* dependency : with_dependencies(plan.masters, master->second)) {
            needed.push_back(dependency->name);
        }
    }
    for (const std::string& need : needed) {
        if (const auto found = plan.excluded.find(need); found != plan.excluded.end()) {
            return fmt::format("{} is excluded at {}", need, found->second);
        }
    }
    return {};
}

std::vector<std::string> mnemonics_in(std::string_view spec) {
    auto parts = split(spec, '(');
    parts.pop_back();
    std::vector<std::string> mnemonics;
    mnemonics.reserve(parts.size());
    for (const std::string_view part : parts) {
        mnemonics.emplace_back(trim(part.substr(0, part.find('@'))));
    }
    return mnemonics;
}

BootPlan make_boot_plan(Masters masters, SystemFile system, Findings& findings) {
    BootPlan plan{.masters = std::move(masters)};
    plan_modules(plan, std::move(system.modules), findings);
    plan_devices(plan, std::move(system.devices), findings);
    plan_attributes(plan, std::move(system.attributes), findings);
    drop_shielded_targets(plan, findings);
    for (const auto& [name, where] : plan.excluded) {
        if (plan.masters.contains(name)) {
            plan.attributes.push_back({where, name, IOT_ADMIN_EXCLUDE, "1"});
        }
    }
    return plan;
}

BootPlan load_boot_plan(const Root& root, Findings& findings) {
    Masters masters =
        parse_masters(read_sources(root.path("/etc/iotree/master.d"), "", findings), findings);
    SystemFile system = parse_system_files(
        read_sources(root.path("/etc/iotree/system"), ".sm", findings), findings);
    return make_boot_plan(std::move(masters), std::move(system), findings);
}

} // namespace iotree
