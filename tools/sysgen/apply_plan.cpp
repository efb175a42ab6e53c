// SPDX-License-Identifier: GPL-2.0
#include "sysgen/apply_plan.hpp"

#include <algorithm>
#include <set>

#include "boot/steps.hpp"
#include "emulation/configure.hpp"
#include "kernel/hardware.hpp"
#include "kernel/models.hpp"
#include "sysgen/attributes.hpp"
#include "sysgen/drivers.hpp"
#include "sysgen/module_parameters.hpp"

namespace iotree {
namespace {

// False for a USE of something that is not there, which is no mistake.
bool require_driver(const BootPlan& plan, const std::string& name, bool is_optional) {
    const bool exists = driver_exists(plan, name);
    if (!exists && !is_optional) {
        fail("this kernel has no module for {}", name);
    }
    return exists;
}

void check_device_options(const Model& model, const DeviceStatement& device) {
    for (const std::string& option : device.options) {
        const std::string key = option.substr(0, option.find('='));
        if (key != "profile" &&
            std::none_of(model.options.begin(), model.options.end(),
                         [&](const ModelOption& own) { return own.key == key; })) {
            fail("{} has no option '{}'{}", model.mnemonic, key, suggest_option(model, {option}));
        }
    }
}

// The kernel's judgement of the specs, as far as it can be had without plugging them in.
class SpecChecker {
public:
    explicit SpecChecker(Findings& findings) : findings_(&findings) {}

    // Whether the device is still to be configured.
    bool admits(const Control& control, const DeviceStatement& device) {
        const ParsedSpec parsed = parse_spec(control, device.spec);
        if (std::none_of(models_.begin(), models_.end(),
                         [&](const Model& model) { return model.mnemonic == parsed.mnemonic; })) {
            models_ = list_models(control);
        }
        check_device_options(find_model(models_, parsed.mnemonic), device);
        if (const auto [first, is_new] = seen_.emplace(parsed.spec, device.where); !is_new) {
            fail("{} is given twice, first at {}", parsed.spec, first->second);
        }
        if (parsed.iodn == 0 || !query_hardware(control, parsed.iodn).configured) {
            return true;
        }
        const auto given = given_options(control, parsed.iodn);
        if (std::any_of(device.options.begin(), device.options.end(), [&](const auto& option) {
                return !option.starts_with("profile=") &&
                       std::find(given.begin(), given.end(), option) == given.end();
            })) {
            findings_->warn(device.where, "{} is configured already, and keeps its other options",
                            parsed.spec);
        }
        return false;
    }

private:
    Findings* findings_;
    std::vector<Model> models_;
    std::map<std::string, std::string> seen_;
};

// Loads what the statements need, and returns the devices that are to be configured.
MachineDefinition prepare_devices(const BootPlan& plan, Findings& findings) {
    MachineDefinition machine;
    SpecChecker checker(findings);
    std::optional<Control> control;
    std::set<std::string> loaded;
    for (const DeviceStatement& device : plan.devices) {
        findings.attempt(device.where, [&] {
            if (!device.probe.empty() && !probe_finds(device.probe)) {
                return;
            }
            if (!device.module.empty() && require_driver(plan, device.module, false)) {
                load_driver(plan, device.module);
            }
            if (device.spec.empty()) {
                return;
            }
            for (const std::string& mnemonic : mnemonics_in(device.spec)) {
                if (plan.masters.contains(mnemonic) && !loaded.contains(mnemonic)) {
                    load_driver(plan, mnemonic);
                    loaded.insert(mnemonic);
                }
            }
            if (!control) {
                control = Control::open_loading_module();
            }
            if (checker.admits(*control, device)) {
                machine.devices.push_back({device.spec, device.options, {}, device.where});
            }
        });
    }
    return machine;
}

// configure_devices() logs the cause of each failure, with its line.
void configure_planned(const MachineDefinition& machine) {
    const size_t done =
        configure_devices(machine, {.keep_existing = true, .keep_going = true}).size();
    if (done != machine.devices.size()) {
        fail("{} of {} devices could not be configured", machine.devices.size() - done,
             machine.devices.size());
    }
}

bool needs_unloaded_driver(const BootPlan& plan, const DeviceStatement& device) {
    const auto mnemonics = mnemonics_in(device.spec);
    return std::any_of(mnemonics.begin(), mnemonics.end(), [&](const std::string& mnemonic) {
        const auto master = plan.masters.find(mnemonic);
        return master != plan.masters.end() && master->second.loadable &&
               !driver_is_loaded(plan, mnemonic);
    });
}

} // namespace

void check_boot_plan(BootPlan plan, Findings& findings) {
    check_cpus_and_nodes(plan.attributes, findings);
    for (const ModuleChoice& choice : plan.included) {
        findings.attempt(choice.where, [&] {
            require_driver(plan, choice.name, choice.kind == ModuleChoice::Kind::use);
        });
    }
    check_masters_against_kernel(plan, findings);
    const auto control = Control::try_open();
    SpecChecker checker(findings);
    size_t unchecked = 0;
    for (const DeviceStatement& device : plan.devices) {
        findings.attempt(device.where, [&] {
            if (!device.probe.empty() && !probe_finds(device.probe)) {
                return;
            }
            if (!device.module.empty()) {
                require_driver(plan, device.module, false);
            }
            if (device.spec.empty()) {
                return;
            }
            if (!control || needs_unloaded_driver(plan, device)) {
                ++unchecked;
            } else {
                checker.admits(*control, device);
            }
        });
    }
    if (unchecked != 0) {
        findings.warn("/etc/iotree/system",
                      "specs not checked: {}; that takes root, and their drivers loaded",
                      unchecked);
    }
}

void apply_boot_plan(BootPlan plan, const Tunables& tunables, Findings& findings) {
    // These look for real devices, or bring more.
    if (!plan.attributes.empty() || !plan.included.empty() ||
        std::ranges::any_of(plan.devices, [](const DeviceStatement& device) {
            return !device.probe.empty() || !device.module.empty();
        })) {
        finish_boot_pass();
    }
    check_cpus_and_nodes(plan.attributes, findings);
    findings.attempt({}, [&] { put_in_force(plan.attributes); });
    for (const ModuleChoice& choice : plan.included) {
        findings.attempt(choice.where, [&] {
            if (require_driver(plan, choice.name, choice.kind == ModuleChoice::Kind::use)) {
                load_driver(plan, choice.name);
            }
        });
    }
    const MachineDefinition machine = prepare_devices(plan, findings);
    findings.attempt({}, [&] { check_masters_against_kernel(plan, findings); });
    apply_tunables(tunables, findings);
    if (!machine.devices.empty()) {
        // Hardware is built as it is plugged in. The second round reports, and finds the shortcuts.
        Findings repeated;
        repeated.attempt({}, [&] { apply_attributes(repeated); });
        findings.attempt({}, [&] { configure_planned(machine); });
    }
    findings.attempt({}, [&] { apply_attributes(findings); });
}

} // namespace iotree
