// SPDX-License-Identifier: GPL-2.0
#include "sysgen/attributes.hpp"

#include <algorithm>

#include <iotree/admin.h>
#include <sys/ioctl.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/paths.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/subject_lock.hpp"
#include "graph/describe.hpp"
#include "kernel/control.hpp"
#include "sysgen/cpu_set.hpp"
#include "sysgen/labels.hpp"
#include "sysgen/real_attributes.hpp"

namespace iotree {
namespace {

std::vector<Attribute> read_attributes_in_force() {
    const std::string bytes = read_file_if_present(run_path::attributes).value_or("");
    const auto parts = split(bytes, '\0');
    std::vector<Attribute> attributes;
    for (size_t at = 0; at + 4 < parts.size(); at += 4) {
        attributes.push_back({std::string(parts[at]), std::string(parts[at + 1]),
                              std::string(parts[at + 2]), std::string(parts[at + 3])});
    }
    return attributes;
}

// A statement may name a device by a shortcut or by one of its leaves.
class TargetResolver {
public:
    explicit TargetResolver(const Snapshot& snapshot) : snapshot_(&snapshot) {}

    [[nodiscard]] std::string device_of(const Attribute& attribute) {
        std::string path = attribute.target;
        if (!matches_pattern("/hw/@(emul|pci|cpunum)?(/*)", path)) {
            path = without_shortcut(path);
        }
        for (const char* leaves : {"/disk/volume", "/disk/partition/", "/disk/multipath/"}) {
            path.resize(std::min(path.find(leaves), path.size()));
        }
        if (matches_pattern("/hw/*/tape/?(+([a-z])/)char", path)) {
            path.resize(path.rfind("/tape/"));
        } else if (path.ends_with("/char")) {
            path = directory_of(path);
        }
        // An emulated unit interrupts through its controller's line.
        if (path.starts_with("/hw/emul/scsi_ctlr/") && is_known_label(attribute.label) &&
            attribute.label.starts_with("INTR_")) {
            path.resize(std::min(path.find("/target/"), path.size()));
        }
        return path;
    }

private:
    std::string without_shortcut(const std::string& path) {
        if (!is_described_) {
            for (const auto& [vertex_path, vertex] : describe_graph(*snapshot_)) {
                for (const Shortcut& shortcut : vertex.shortcuts) {
                    shortcuts_["/hw" + shortcut.path] = "/hw" + vertex_path;
                }
            }
            is_described_ = true;
        }
        if (const auto found = find_above(shortcuts_, path + '/'); found != shortcuts_.end()) {
            return found->second + path.substr(found->first.size());
        }
        const std::string resolved = real_path(path); // through an edge that a driver added
        return resolved.starts_with("/hw/") ? resolved : path;
    }

    const Snapshot* snapshot_;
    std::map<std::string, std::string, std::less<>> shortcuts_;
    bool is_described_ = false;
};

// By target and label; of two that turn out to be the same, the later.
std::vector<Attribute> resolve_targets(std::vector<Attribute> attributes,
                                       const Snapshot& snapshot) {
    TargetResolver resolver(snapshot);
    std::map<std::pair<std::string, std::string>, Attribute> resolved;
    for (Attribute& attribute : attributes) {
        if (attribute.is_for_device()) {
            attribute.target = resolver.device_of(attribute);
        }
        resolved.insert_or_assign({attribute.target, attribute.label}, attribute);
    }
    attributes.clear();
    for (auto& entry : resolved) {
        attributes.push_back(std::move(entry.second));
    }
    return attributes;
}

void send_attributes(const Control& control, const std::vector<Attribute>& attributes) {
    std::string records;
    for (const Attribute& attribute : attributes) {
        records += attribute.target + '\0' + attribute.label + '\0' + attribute.value + '\0';
    }
    if (records.size() > CF_ADMIN_BYTES_MAX) {
        fail("the attributes take more than the limit of {}", format_size(CF_ADMIN_BYTES_MAX));
    }
    cf_admin call{};
    const std::string held = fetch_text([&](uint64_t buffer, uint32_t room) {
        call.records = buffer;
        call.length = room;
        control.call(CFQADMIN, &call);
        return call.length;
    });
    if (held != records) {
        call.records = address_of(records.data());
        call.length = static_cast<uint32_t>(records.size());
        control.call(CFADMIN, &call);
    }
}

void apply_in_force(const Snapshot& snapshot, Findings& findings) {
    const Fd lock = lock_subject({}, "attributes");
    const auto attributes = resolve_targets(read_attributes_in_force(), snapshot);
    if (const auto control = Control::try_open()) {
        findings.attempt("/etc/iotree/system", [&] { send_attributes(*control, attributes); });
    }
    apply_to_real_devices(attributes, snapshot, findings);
    if (attributes.empty()) {
        remove_file(run_path::attributes);
    }
}

void check_resource(const Attribute& attribute, const CpuSet& online, CpuSet& unshielded) {
    const bool is_shield = attribute.label == IOT_ADMIN_NOINTR;
    if (is_shield || attribute.label == IOT_ADMIN_INTR_TARGET) {
        const unsigned cpu =
            cpu_of_path(is_shield ? attribute.target : attribute.value).value_or(0);
        if (!online.contains(cpu)) {
            fail("this machine has no CPU {} online", cpu);
        }
        if (is_shield && parse_number(attribute.value) == 1U) {
            if (unshielded == CpuSet{cpu}) {
                fail("NOINTR would leave no CPU to take interrupts");
            }
            unshielded.erase(cpu);
        }
    } else if (attribute.label == IOT_ADMIN_DMA_NODE) {
        const unsigned node = node_of_path(attribute.value).value_or(0);
        if (node != 0 && !path_exists(fmt::format("/sys/devices/system/node/node{}", node))) {
            fail("this machine has no memory node {}", node);
        }
    }
}

} // namespace

void check_cpus_and_nodes(std::vector<Attribute>& attributes, Findings& findings) {
    const CpuSet online = online_cpus();
    CpuSet unshielded = online;
    std::erase_if(attributes, [&](const Attribute& attribute) {
        return !findings.attempt(attribute.where,
                                 [&] { check_resource(attribute, online, unshielded); });
    });
}

void put_in_force(const std::vector<Attribute>& attributes) {
    const Fd lock = lock_subject({}, "attributes");
    std::string bytes;
    for (const Attribute& attribute : attributes) {
        bytes += join({attribute.where, attribute.target, attribute.label, attribute.value, ""},
                      std::string_view("\0", 1));
    }
    // An empty file stays until the attributes before it have been taken back.
    if (!bytes.empty() || path_exists(run_path::attributes)) {
        update_file(run_path::attributes, bytes, Durability::volatile_);
    }
}

void apply_attributes(Findings& findings) {
    if (path_exists(run_path::attributes)) {
        apply_in_force(read_snapshot({}), findings);
    }
}

void follow_attributes(const LazySnapshot& snapshot, Occasion /*occasion*/) {
    if (path_exists(run_path::attributes)) {
        Findings findings;
        apply_in_force(snapshot(), findings);
        std::for_each(findings.mistakes.begin(), findings.mistakes.end(), log_notice);
    }
}

} // namespace iotree
