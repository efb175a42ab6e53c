// SPDX-License-Identifier: GPL-2.0
#include "ioperms/permissions.hpp"

#include <algorithm>

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/process.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/subject_lock.hpp"
#include "discovery/sysfs.hpp"
#include "discovery/udev_events.hpp"
#include "ioperms/targets.hpp"
#include "ioperms/udev_rules.hpp"
#include "store/lock.hpp"

namespace iotree {
namespace {

constexpr mode_t root_only = 0600;

// Through a descriptor, so that a node which has just become another device's is left alone.
void set_node(const std::string& path, DeviceNumber device, mode_t mode, uid_t owner, gid_t group) {
    const Fd node(::open(path.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
    struct stat status {};
    if (!node || ::fstat(node.get(), &status) != 0 || status.st_rdev != device.number ||
        (status.st_mode & S_IFMT) != (device.block ? S_IFBLK : S_IFCHR)) {
        return;
    }
    const std::string self = fmt::format("/proc/self/fd/{}", node.get());
    const bool same_owners = status.st_uid == owner && status.st_gid == group;
    // The new owners must never have the old mode, nor the old ones the new.
    if ((!same_owners && (::chmod(self.c_str(), status.st_mode & mode) != 0 ||
                          ::chown(self.c_str(), owner, group) != 0)) ||
        ((!same_owners || (status.st_mode & ALLPERMS) != mode) &&
         ::chmod(self.c_str(), mode) != 0)) {
        fail_errno("cannot set the permissions of {}", path);
    }
}

// One application of the lines in force.
class PermissionPass {
public:
    PermissionPass(const Snapshot& snapshot, bool everywhere, const std::string& devnode)
        : everywhere_(everywhere), insisted_(device_number_of(devnode)), leaves_(find_hw_leaves()) {
        Findings none;
        for (const Source& source : read_source(run_path::ioperms_lines, none)) {
            permissions_ = parse_ioperms(source, {}, none);
        }
        targets_ = find_targets(permissions_, snapshot);
        for (const Entry& entry : snapshot.entries()) {
            for (const Device* device : entry.devices) {
                for (const Node& node : device->nodes) {
                    names_[{node.is_block(), node.number}] =
                        entry.record != nullptr ? entry.record->name() : "";
                }
            }
        }
    }

    void run() {
        const auto before = list_directory(run_path::ioperms_verdicts);
        for (auto& [device, target] : targets_) {
            grant(device, target);
        }
        for (const std::string& name : before) {
            if (!verdicts_.contains(name)) {
                remove_file(fmt::format("{}/{}", run_path::ioperms_verdicts, name));
                revoke(split(name, '-'));
            }
        }
    }

private:
    void set_leaves(DeviceNumber device, mode_t mode, uid_t owner, gid_t group) const {
        for (auto [leaf, end] = leaves_.equal_range(device); leaf != end; ++leaf) {
            set_node(leaf->second, device, mode, owner, group);
        }
    }

    void grant(DeviceNumber device, PermissionTarget& target) {
        const Permission& line = permissions_[target.line_index];
        const std::string syspath = device.syspath();
        bool is_news = false;
        if (!syspath.empty()) {
            const std::string name =
                fmt::format("{}-{}-{}-{}", names_[device], link_name(syspath, "subsystem"),
                            major(device.number), minor(device.number));
            verdicts_.insert(name);
            is_news = update_file(fmt::format("{}/{}", run_path::ioperms_verdicts, name),
                                  format_verdict(target.line_index), Durability::volatile_);
            target.nodes.insert("/dev/" + read_uevent(syspath)["DEVNAME"]);
        }
        set_leaves(device, line.mode, line.owner, line.group);
        // Other nodes are left alone, or each hotplug would take a terminal from its user.
        if (is_news || everywhere_ || device == insisted_) {
            for (const std::string& node : target.nodes) {
                set_node(node, device, line.mode, line.owner, line.group);
            }
        }
        // An event in progress has not seen the verdict, and would undo it.
        if (is_news && line.is_under_hw()) {
            trigger_device(syspath);
        }
    }

    // Closes a device that no line reaches any more, and has udev give it the usual permissions.
    void revoke(const std::vector<std::string_view>& verdict) const {
        if (verdict.size() < 4) {
            return;
        }
        const auto number = [&](size_t from_end) {
            return static_cast<unsigned>(
                parse_number(verdict[verdict.size() - from_end]).value_or(0));
        };
        const DeviceNumber device{verdict[1] == "block", makedev(number(2), number(1))};
        const std::string syspath = device.syspath();
        if (syspath.empty() || targets_.contains(device)) {
            return;
        }
        Uevent uevent = read_uevent(syspath);
        const auto mode = static_cast<mode_t>(std::strtoul(uevent["DEVMODE"].c_str(), nullptr, 8));
        set_leaves(device, root_only, 0, 0);
        set_node("/dev/" + uevent["DEVNAME"], device, mode != 0 ? mode : root_only, 0, 0);
        trigger_device(syspath, "add");
    }

    bool everywhere_;
    std::optional<DeviceNumber> insisted_;
    std::multimap<DeviceNumber, std::string> leaves_;
    std::vector<Permission> permissions_;
    std::map<DeviceNumber, PermissionTarget> targets_;
    std::map<DeviceNumber, std::string> names_;
    std::set<std::string> verdicts_;
};

bool keep_file(const std::string& path, const std::optional<std::string>& content) {
    return content ? update_file(path, *content, Durability::volatile_) : remove_file(path);
}

// Returns whether the lines in force have changed.
bool compile_ioperms(const std::optional<std::string>& bytes, Findings& findings) {
    const auto permissions = parse_ioperms({ioperms_path, bytes.value_or("")}, {}, findings);
    std::optional<std::string> lines;
    std::optional<std::string> rules;
    if (!permissions.empty()) {
        rules = format_ioperms_rules(permissions, real_path("/proc/self/exe"));
        lines.emplace();
        for (const Permission& line : permissions) {
            *lines += fmt::format("{} {:04o} {:#x} {:#x}\n", quote(line.pattern), line.mode,
                                  line.owner, line.group);
        }
    }
    if (keep_file(run_path::ioperms_rules, rules) && udev_is_running() &&
        run_program({"udevadm", "control", "--reload"}) != 0) {
        findings.warn(ioperms_path, "udev could not be told to read {}", run_path::ioperms_rules);
    }
    keep_file(run_path::ioperms_source, bytes);
    return keep_file(run_path::ioperms_lines, lines);
}

// The device that set this pass off may be past the old rules already.
void announce_named_nodes(const Snapshot& snapshot) {
    for (const Device& device : snapshot.devices()) {
        for (const Node& node : device.nodes) {
            if (!node.devnode.empty()) {
                trigger_device(node.syspath);
            }
        }
    }
}

} // namespace

bool has_permissions() {
    return path_exists(run_path::ioperms_lines);
}

void enforce_ioperms(Findings& findings) {
    const Fd names_stay = lock_table({});
    const Fd lock = lock_subject({}, "permissions");
    const auto bytes = read_file_if_present(ioperms_path, max_sysgen_file_size);
    if (compile_ioperms(bytes, findings) || has_permissions()) {
        PermissionPass(read_snapshot({}), true, {}).run();
    }
}

void apply_permissions(const Snapshot& snapshot, const std::string& devnode) {
    if (has_permissions()) {
        const Fd lock = lock_subject({}, "permissions");
        PermissionPass(snapshot, false, devnode).run();
    }
}

void follow_ioperms(const LazySnapshot& snapshot, Occasion occasion) {
    if (!path_exists(ioperms_path) && !path_exists(run_path::ioperms_source)) {
        return;
    }
    const Fd lock = lock_subject({}, "permissions");
    const auto bytes = read_file_if_present(ioperms_path, max_sysgen_file_size);
    const bool edited = bytes != read_file_if_present(run_path::ioperms_source);
    bool changed = false;
    if (edited || occasion != Occasion::hotplug) {
        Findings findings;
        changed = compile_ioperms(bytes, findings);
        if (edited) {
            std::ignore = findings.report();
        }
    }
    PermissionPass(snapshot(), changed || occasion == Occasion::boot, {}).run();
    if (changed && occasion == Occasion::hotplug) {
        announce_named_nodes(snapshot());
    }
}

} // namespace iotree
