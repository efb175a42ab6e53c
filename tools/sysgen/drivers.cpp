// SPDX-License-Identifier: GPL-2.0
#include "sysgen/drivers.hpp"

#include <algorithm>
#include <set>

#include "base/file.hpp"
#include "base/links.hpp"
#include "base/strings.hpp"
#include "graph/describe.hpp"
#include "kernel/definition.hpp"
#include "kernel/module.hpp"
#include "naming/transaction.hpp"
#include "sysgen/module_parameters.hpp"

namespace iotree {
namespace {

// A driver's short name may be a Linux module's too, so iotree_NAME comes first.
std::string module_of(const BootPlan& plan, const std::string& name) {
    const auto master = plan.masters.find(name);
    if (master == plan.masters.end()) {
        return name;
    }
    if (!master->second.loadable) {
        return "iotree";
    }
    return module_exists("iotree_" + name) ? "iotree_" + name : name;
}

// Returns whether the table has changed.
bool fix_major(Table& table, const Masters& masters, const Master& master, int major) {
    for (const DriverMajors& held : table.majors) {
        const auto other = masters.find(held.driver);
        const bool moves = other != masters.end() && other->second.major;
        if (!moves && (held.block == major || held.character == major)) {
            fail("the table has given major {} to {}; choose another, or give {} one in its master "
                 "file",
                 major, held.driver, held.driver);
        }
    }
    auto held =
        std::find_if(table.majors.begin(), table.majors.end(),
                     [&](const DriverMajors& entry) { return entry.driver == master.name; });
    if (held == table.majors.end()) {
        held = table.majors.insert(held, {master.name});
    }
    const DriverMajors before = *held;
    held->block = master.block || before.block != no_major ? major : no_major;
    held->character = master.character || before.character != no_major ? major : no_major;
    return *held != before;
}

bool fix_majors_in(Table& table, const Masters& masters, Findings& findings) {
    const size_t mistakes = findings.mistakes.size();
    bool changed = false;
    for (const auto& entry : masters) {
        const Master& master = entry.second;
        if (master.major) {
            findings.attempt(master.where,
                             [&] { changed |= fix_major(table, masters, master, *master.major); });
        }
    }
    // A driver that could not move may still hold the major that another was to get.
    return changed && findings.mistakes.size() == mistakes;
}

bool bus_has_device(const std::string& probe) {
    const bool is_pci = probe.starts_with("pci:");
    const auto id = [&](const std::string& device, const char* pci, const char* usb) {
        const std::string text = read_attribute(device + (is_pci ? pci : usb));
        return text.starts_with("0x") ? text.substr(2) : text;
    };
    const auto devices = expand_wildcards("/sys/bus/" + probe.substr(0, 3) + "/devices/*");
    return std::any_of(devices.begin(), devices.end(), [&](const std::string& device) {
        const std::string vendor = id(device, "/vendor", "/idVendor");
        return !vendor.empty() &&
               matches_wildcards(probe.substr(4),
                                 vendor + ':' + id(device, "/device", "/idProduct"));
    });
}

// Mistakes in other drivers' files are for lboot to report.
void load_if_described(const std::string& name) {
    Findings findings;
    const BootPlan plan = load_boot_plan(Root(), findings);
    const auto master = plan.masters.find(name);
    if (master == plan.masters.end()) {
        for (const std::string& mistake : findings.mistakes) {
            if (mistake.starts_with(fmt::format("/etc/iotree/master.d/{}:", name))) {
                throw Error(mistake);
            }
        }
    } else if (master->second.loadable) {
        if (const std::string exclusion = exclusion_of(plan, name); !exclusion.empty()) {
            fail("the driver {} cannot be loaded: {}", name, exclusion);
        }
        load_driver(plan, name);
    }
}

} // namespace

bool driver_exists(const BootPlan& plan, const std::string& name) {
    return module_exists(module_of(plan, name));
}

bool driver_is_loaded(const BootPlan& plan, const std::string& name) {
    return path_exists(module_syspath(module_of(plan, name)));
}

void load_driver(const BootPlan& plan, const std::string& name) {
    const auto master = plan.masters.find(name);
    if (master == plan.masters.end()) {
        load_module(name);
        return;
    }
    for (const Master* needed : with_dependencies(plan.masters, master->second)) {
        load_module(module_of(plan, needed->name));
    }
}

std::vector<Model> load_drivers_for(const std::vector<std::string>& specs) {
    const Control control = Control::open_loading_module();
    std::vector<Model> models = list_models(control);
    const auto model_called = [&](const std::string& name) {
        const auto found = std::ranges::find(models, name, &Model::mnemonic);
        return found == models.end() ? nullptr : &*found;
    };
    std::set<std::string> seen{""};
    for (const std::string& spec : specs) {
        for (std::string name : is_bare_mnemonic(spec) ? std::vector{spec} : mnemonics_in(spec)) {
            while (seen.insert(name).second) {
                const Model* model = model_called(name);
                if (model == nullptr || model->driver.empty()) {
                    load_if_described(name);
                    models = list_models(control);
                    model = model_called(name);
                }
                name = model == nullptr ? "" : model->parent;
            }
        }
    }
    return models;
}

void write_exclusions(const Root& root, const BootPlan& plan) {
    std::string lines;
    for (const auto& [name, where] : plan.excluded) {
        const auto master = plan.masters.find(name);
        if (master == plan.masters.end()) {
            lines += fmt::format("blacklist {}\n", name);
        } else if (master->second.loadable) {
            lines += fmt::format("blacklist {}\n", root.is_live() ? module_of(plan, name) : name);
        }
    }
    update_modprobe_file(root, "iotree-exclude.conf", "/etc/iotree/system", lines);
}

void check_masters_against_kernel(const BootPlan& plan, Findings& findings) {
    const auto control = Control::try_open();
    if (!control) {
        return;
    }
    const std::vector<Model> models = list_models(*control);
    for (const auto& entry : plan.masters) {
        const Master& master = entry.second;
        const auto model = std::find_if(models.begin(), models.end(), [&](const Model& candidate) {
            return candidate.mnemonic == master.name;
        });
        if (model == models.end()) {
            if (!master.loadable) {
                findings.mistake(master.where,
                                 "iotree.ko has no driver {}; a driver in a module "
                                 "of its own needs the flag d",
                                 master.name);
            }
            continue;
        }
        // A terminal driver declares neither kind of node.
        const bool character = model->character || (model->needs_major && !model->block);
        if (master.block != model->block || master.character != character) {
            findings.mistake(master.where,
                             "the driver {} has {}block nodes and {}character nodes, "
                             "and the flags b and c must say so",
                             master.name, model->block ? "" : "no ", character ? "" : "no ");
        }
    }
}

void fix_majors(const Root& root, const Masters& masters, bool dry_run, Findings& findings) {
    if (std::none_of(masters.begin(), masters.end(),
                     [](const auto& entry) { return entry.second.major.has_value(); })) {
        return;
    }
    Table stored = read_table(root);
    if (fix_majors_in(stored, masters, findings) && !dry_run) {
        Transaction transaction(root, Mode::configure);
        if (fix_majors_in(transaction.table(), masters, findings)) {
            transaction.number();
            transaction.commit();
            transaction.publish();
        }
    }
}

bool probe_finds(const std::string& probe) {
    if (!probe.starts_with('/')) {
        return bus_has_device(lower_case(probe));
    }
    // At boot /hw is not mounted yet, and without the module it never is.
    const std::string pattern = probe.substr(std::string_view("/hw").size());
    for (const auto& [path, vertex] : describe_graph(read_snapshot({}))) {
        if (matches_wildcards(pattern, path) ||
            std::any_of(
                vertex.shortcuts.begin(), vertex.shortcuts.end(),
                [&](const Shortcut& edge) { return matches_wildcards(pattern, edge.path); })) {
            return true;
        }
    }
    return !expand_wildcards(probe).empty();
}

} // namespace iotree
