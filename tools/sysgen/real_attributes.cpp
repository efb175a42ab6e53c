// SPDX-License-Identifier: GPL-2.0
#include "sysgen/real_attributes.hpp"

#include <algorithm>

#include <iotree/admin.h>

#include "base/file.hpp"
#include "base/links.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "discovery/hardware_path.hpp"
#include "sysgen/cpu_set.hpp"
#include "sysgen/labels.hpp"
#include "sysgen/overrides.hpp"

namespace iotree {
namespace {

std::string affinity_path(const std::string& irq) {
    return "/proc/irq/" + irq + "/smp_affinity";
}

// Each handler has a folder there.
bool has_handler(const std::string& irq) {
    return !expand_wildcards("/proc/irq/" + irq + "/*/").empty();
}

std::string name_irqs(const std::vector<std::string>& irqs) {
    return (irqs.size() == 1 ? "IRQ " : "IRQs ") + join(irqs, ", ");
}

class RealDevices {
public:
    RealDevices(const Snapshot& snapshot, Findings& findings)
        : snapshot_(&snapshot), findings_(&findings) {}

    void apply(const std::vector<Attribute>& attributes) {
        // From the top down, so that a disk's own attribute wins over its controller's.
        std::multimap<std::string, const Attribute*> by_target;
        std::map<unsigned, std::string> shielded;
        for (const Attribute& attribute : attributes) {
            const auto cpu = cpu_of_path(attribute.target);
            if (attribute.label == IOT_ADMIN_NOINTR && cpu && parse_number(attribute.value) == 1U) {
                shielded[*cpu] = attribute.where;
            } else if (attribute.is_for_device() && !lies_within(attribute.target, "/hw/emul")) {
                by_target.emplace(attribute.target, &attribute);
            }
        }
        for (const auto& entry : by_target) {
            const Attribute& attribute = *entry.second;
            findings_->attempt(attribute.where, [&] { apply_one(attribute); });
        }
        if (!shielded.empty()) {
            shield(shielded);
        }
        overrides_.finish();
    }

private:
    void apply_one(const Attribute& attribute) {
        if (attribute.label == IOT_ADMIN_INTR_TARGET) {
            direct(attribute);
        } else if (attribute.label == IOT_ADMIN_INTR_SWLEVEL) {
            prioritise(attribute);
        } else if (attribute.label == IOT_ADMIN_QUEUE_DEPTH) {
            limit_queues(attribute);
        } else if (attribute.label == IOT_ADMIN_DMA_NODE) {
            findings_->warn(attribute.where,
                            "{} has no effect outside /hw/emul: Linux's drivers "
                            "choose their own memory",
                            attribute.label);
        }
    }

    // The nearest thing at or above the path that has interrupts; empty if it is absent.
    std::string interrupter_of(const std::string& target) {
        if (interrupters_.empty()) {
            for (const std::string& link : expand_wildcards("/sys/bus/pci/devices/*")) {
                interrupters_["/hw" + hardware_path(real_path(link))] = link;
            }
            for (const Device& device : snapshot_->devices()) {
                if (path_exists(device.syspath + "/irq")) {
                    interrupters_["/hw" + device.path] = device.syspath;
                }
            }
        }
        const auto found = find_above(interrupters_, target + '/');
        if (found == interrupters_.end()) {
            return {};
        }
        // What is missing behind a bridge must not be taken for the bridge.
        const bool is_bridge = read_attribute(found->second + "/class").starts_with("0x0604");
        return is_bridge && found->first != target ? "" : found->second;
    }

    std::vector<std::string> irqs_of(const Attribute& attribute) {
        const std::string syspath = interrupter_of(attribute.target);
        if (syspath.empty()) {
            findings_->warn(attribute.where,
                            "{} has no effect yet: no device with interrupts is at {}",
                            attribute.label, attribute.target);
            return {};
        }
        auto irqs = list_directory(syspath + "/msi_irqs");
        if (irqs.empty()) {
            irqs.push_back(read_attribute(syspath + "/irq"));
        }
        std::erase_if(irqs, [](const std::string& irq) {
            return irq == "0" || !path_exists(affinity_path(irq));
        });
        if (irqs.empty()) {
            findings_->warn(attribute.where, "{} has no effect yet: {} has no interrupt in use",
                            attribute.label, attribute.target);
        }
        return irqs;
    }

    // False if the kernel refuses, as it does where it spreads a device's queues by itself.
    bool set_affinity(const std::string& path, const CpuSet& cpus) {
        const std::string present = read_attribute(path);
        try {
            overrides_.set(path, parse_cpu_mask(present) == cpus ? present : format_cpu_mask(cpus));
            return true;
        } catch (const SystemError&) {
            return false;
        }
    }

    void direct(const Attribute& attribute) {
        const unsigned cpu = cpu_of_path(attribute.value).value_or(0);
        std::vector<std::string> refused;
        for (const std::string& irq : irqs_of(attribute)) {
            if (!set_affinity(affinity_path(irq), {cpu})) {
                refused.push_back(irq);
            }
        }
        if (!refused.empty()) {
            findings_->warn(attribute.where,
                            "the kernel manages {} of {} and refuses a move to CPU {}",
                            name_irqs(refused), attribute.target, cpu);
        }
    }

    void prioritise(const Attribute& attribute) {
        const auto irqs = irqs_of(attribute);
        const auto level = static_cast<int>(parse_number(attribute.value).value_or(0));
        bool has_thread = false;
        for (const std::string& pid : irqs.empty() ? irqs : list_directory("/proc")) {
            const std::string name =
                is_decimal(pid) ? read_attribute("/proc/" + pid + "/comm") : "";
            // Any process can take such a name, but only the kernel's are children of kthreadd.
            if (std::any_of(
                    irqs.begin(), irqs.end(),
                    [&](const auto& irq) { return name.starts_with("irq/" + irq + '-'); }) &&
                read_attribute("/proc/" + pid + "/status").find("\nPPid:\t2\n") !=
                    std::string::npos) {
                overrides_.set(Overrides::priority_of(pid),
                               std::to_string(IOT_SWLEVEL_PRIORITY(level)));
                has_thread = true;
            }
        }
        if (!irqs.empty() && !has_thread) {
            findings_->warn(attribute.where,
                            "INTR_SWLEVEL has no effect: no thread handles {}; boot "
                            "with 'threadirqs' to have one",
                            name_irqs(irqs));
        }
    }

    void limit_queues(const Attribute& attribute) {
        const std::string depth = std::to_string(parse_number(attribute.value).value_or(1));
        if (devices_.empty()) {
            for (const Device& device : snapshot_->devices()) {
                devices_.emplace("/hw" + device.path, &device);
            }
        }
        for (auto next = devices_.lower_bound(attribute.target);
             next != devices_.end() && next->first.starts_with(attribute.target); ++next) {
            const Device& device = *next->second;
            if (!lies_within(next->first, attribute.target) || device.nodes.empty()) {
                continue;
            }
            const std::string path = real_path(device.syspath + "/device/queue_depth");
            try {
                overrides_.set(path, depth);
            } catch (const SystemError&) {
                findings_->warn(attribute.where, "the driver of {} does not take queue_depth={}",
                                device.kernel_name, depth);
            }
        }
    }

    void shield(const std::map<unsigned, std::string>& shielded) {
        const auto allowed = [&](CpuSet cpus) {
            std::erase_if(cpus, [&](unsigned cpu) { return shielded.contains(cpu); });
            const bool is_usable = std::any_of(
                cpus.begin(), cpus.end(), [&](unsigned cpu) { return online_cpus_.contains(cpu); });
            return is_usable ? cpus : CpuSet();
        };
        const auto keep_off = [&](const std::string& path) {
            const CpuSet own = allowed(parse_cpu_mask(overrides_.original(path)));
            return overrides_.was_set(path) ||
                   set_affinity(path, own.empty() ? allowed(online_cpus_) : own);
        };
        keep_off("/proc/irq/default_smp_affinity");
        std::map<unsigned, std::vector<std::string>> staying;
        for (const std::string& irq : list_directory("/proc/irq")) {
            if (is_decimal(irq) && !keep_off(affinity_path(irq)) && has_handler(irq)) {
                const auto mask = read_attribute("/proc/irq/" + irq + "/effective_affinity");
                for (const unsigned cpu : parse_cpu_mask(mask)) {
                    staying[cpu].push_back(irq);
                }
            }
        }
        for (const auto& [cpu, where] : shielded) {
            if (staying.contains(cpu)) {
                findings_->warn(where, "the kernel manages {} and refuses a move off CPU {}",
                                name_irqs(staying[cpu]), cpu);
            }
        }
    }

    const Snapshot* snapshot_;
    Findings* findings_;
    Overrides overrides_;
    CpuSet online_cpus_ = online_cpus();
    // Both by path under /hw, and filled when first needed.
    std::map<std::string, std::string, std::less<>> interrupters_; // their syspaths
    std::multimap<std::string, const Device*> devices_;
};

} // namespace

void apply_to_real_devices(const std::vector<Attribute>& attributes, const Snapshot& snapshot,
                           Findings& findings) {
    RealDevices(snapshot, findings).apply(attributes);
}

} // namespace iotree
