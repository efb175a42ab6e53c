// SPDX-License-Identifier: GPL-2.0
#include "capture/sysfs_copy.hpp"

#include <filesystem>
#include <set>
#include <utility>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/strings.hpp"
#include "capture/attribute_list.hpp"
#include "discovery/identifiers.hpp"
#include "discovery/slots.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

constexpr size_t longest_attribute = size_t{1} << 17; // a VPD page has 64 KiB

// All paths here are the source's, and have no link in them but perhaps at the end.
class SysfsCopier {
public:
    SysfsCopier(const Root& source, Capture& capture)
        : source_(source), sys_(source.path("/sys")), capture_(capture) {
        capture_.add_folder("/sys/devices");
    }

    // Also the devices that the rule does not match, which may be the ones in question.
    void copy_class(const MatchRule& rule) {
        for (const std::string& device : devices_of(rule.subsystem)) {
            if (!hangs_on_hardware(device)) {
                continue;
            }
            copy_device(device);
            if (matches_pattern(rule.kernel, base_name(device))) {
                for (const auto& [attribute, pattern] : rule.attributes) {
                    copy_named_attribute(device, attribute);
                }
            }
        }
    }

    // A virtual interface that is called lan0 keeps that number from the cards.
    void copy_namesakes(const Classes& classes) {
        for (const std::string& device : devices_of("net")) {
            const auto name = parse_name(base_name(device));
            if (name && classes.find(name->class_name) != nullptr) {
                copy_device(device);
            }
        }
    }

    void copy_emulated() {
        for (const std::string& device : devices_of("iotree")) {
            copy_device(device);
            for (const std::string& node : find(device, "@(block|iotree_char|tty)/*")) {
                copy_device(node);
            }
        }
    }

    void copy_pci_slots() {
        for (const std::string& address : find(sys_, "bus/pci/slots/*/address")) {
            copy_attribute(address);
        }
    }

    // Comes last: what it adds is there for the graph alone.
    void copy_buses() {
        for_graph_ = true;
        for (const char* bus : {"pci", "usb", "parport"}) {
            for (const std::string& device : devices_of(bus)) {
                copy_device(device);
            }
        }
    }

    // Returns the block devices.
    std::vector<std::string> finish() {
        std::vector<std::string> disks;
        for (const auto& [device, order] : copied_) {
            if (order == 0 || creation_order(device) != order) {
                drop(original_path(device));
            } else if (link_name(device, "subsystem") == "block") {
                disks.push_back(device);
            }
        }
        std::erase_if(capture_.items, [&](const auto& item) {
            return item.second.kind == CapturedItem::Kind::link &&
                   !capture_.items.contains(item.second.content);
        });
        for (const std::string& sentence : refusals_) {
            capture_.warnings.push_back(sentence);
        }
        return disks;
    }

private:
    [[nodiscard]] std::string original_path(const std::string& path) const {
        return path.substr(source_.path("").size());
    }

    // Empty if it leads nowhere, or out of sysfs.
    [[nodiscard]] std::string resolve(const std::string& link) const {
        const std::string target = real_path(link);
        return lies_within(target, sys_) ? target : "";
    }

    [[nodiscard]] bool hangs_on_hardware(const std::string& device) const {
        const std::string path = original_path(device);
        return !path.starts_with("/sys/devices/virtual/") ||
               path.starts_with("/sys/devices/virtual/nvme-");
    }

    // Any other failure is an attribute that does not apply, or a device on its way out.
    void note_if_refused(const SystemError& error) {
        if (error.code() == EACCES || error.code() == EPERM) {
            refusals_.insert(error.what());
        }
    }

    std::vector<std::string> list(const std::string& folder) {
        try {
            return list_directory(folder);
        } catch (const SystemError& error) {
            note_if_refused(error);
            return {};
        }
    }

    // What exists below the folder and matches the pattern, a part at a time.
    std::vector<std::string> find(const std::string& folder, std::string_view pattern) {
        std::vector<std::string> found{folder};
        for (const std::string_view view : split(pattern, '/')) {
            const std::string part(view);
            const bool is_literal = part.find_first_of("*(") == std::string::npos;
            for (const std::string& above : std::exchange(found, {})) {
                for (const std::string& name : is_literal ? std::vector{part} : list(above)) {
                    std::string path = fmt::format("{}/{}", above, name);
                    if (!name.starts_with('.') && matches_pattern(part, name) &&
                        path_exists(path)) {
                        found.push_back(std::move(path));
                    }
                }
            }
        }
        return found;
    }

    std::vector<std::string> devices_of(const std::string& subsystem) {
        // Even if it stays empty: discovery would otherwise turn to the bus of that name.
        if (path_exists(sys_ + "/class/" + subsystem)) {
            capture_.add_folder("/sys/class/" + subsystem);
        }
        std::vector<std::string> devices;
        for (const std::string& link : find(subsystem_folder(sys_, subsystem), "*")) {
            if (std::string device = resolve(link); lies_within(device, sys_ + "/devices")) {
                devices.push_back(std::move(device));
            }
        }
        return devices;
    }

    // One that cannot be read is left empty, which is how discovery takes it.
    void copy_attribute(const std::string& path) {
        std::error_code unknown;
        if (capture_.items.contains(original_path(path)) ||
            !std::filesystem::is_regular_file(path, unknown)) {
            return;
        }
        std::string bytes;
        try {
            bytes = read_file(path, longest_attribute);
        } catch (const SystemError& error) {
            note_if_refused(error);
        } catch (const Error& error) {
            refusals_.insert(error.what());
        }
        capture_.add_file(original_path(path), std::move(bytes));
    }

    // Returns where it leads.
    std::string copy_link(const std::string& link) {
        std::string target = link_target(link).empty() ? "" : resolve(link);
        if (!target.empty()) {
            capture_.add_link(original_path(link), original_path(target));
        }
        return target;
    }

    // A class file may reach through links, as in attr.device/../idVendor.
    void copy_named_attribute(std::string path, const std::string& attribute) {
        for (const std::string_view part : split(attribute, '/')) {
            if (part.empty() || part == ".") {
                continue;
            }
            if (part == "..") {
                capture_.add_folder(original_path(path));
            }
            path = part == ".." ? directory_of(path) : fmt::format("{}/{}", path, part);
            if (!link_target(path).empty()) {
                path = copy_link(path);
            }
            if (!lies_within(path, sys_) || !path_exists(path)) {
                return;
            }
        }
        copy_attribute(path);
    }

    // With the folders above it, and the devices that discovery reaches from it.
    void copy_device(const std::string& device) {
        if (!device.starts_with(sys_ + "/devices/") || copied_.contains(device)) {
            return;
        }
        const uint64_t order = copied_[device] = creation_order(device);
        copy_device(directory_of(device));
        capture_.add_folder(original_path(device));
        if (!path_exists(device + "/uevent")) {
            return; // it only groups a class
        }
        capture_.add_file(original_path(device) + captured_inode, fmt::format("{}\n", order));

        const std::string name = base_name(device);
        const std::string home = copy_link(device + "/subsystem");
        const std::string subsystem = base_name(home);
        const bool is_of_class = base_name(directory_of(home)) == "class";
        if (!home.empty()) {
            const std::string entry =
                fmt::format("{}{}/{}", home, is_of_class ? "" : "/devices", name);
            if (resolve(entry) == device) {
                copy_link(entry);
            }
        }
        copy_link(device + "/driver");
        // A USB device's own attributes wait while it is being reset.
        const bool is_bare = for_graph_ && subsystem == "usb" && !name.starts_with("usb");
        for (const std::string& pattern : attributes_to_capture(is_bare ? "" : subsystem, name)) {
            for (const std::string& path : find(device, pattern)) {
                copy_attribute(path);
            }
        }
        if (is_of_class ? hangs_on_hardware(device)
                        : matches_pattern("@(host|region|i2c-)+([0-9])", name)) {
            copy_counted_siblings(device);
        }
        copy_companions(device, subsystem);
    }

    // Paths give a device's rank among them.
    void copy_counted_siblings(const std::string& device) {
        const std::string stem = device.substr(0, device.find_last_not_of("0123456789") + 1);
        if (stem == device || !counted_.insert(stem).second) {
            return;
        }
        for (const std::string& sibling : find(directory_of(device), "*")) {
            if (sibling.starts_with(stem) && is_decimal(sibling.substr(stem.size()))) {
                capture_.add_folder(original_path(sibling));
            }
        }
    }

    // Of these, only that they exist is read.
    void copy_presence(const std::string& device, std::string_view pattern) {
        for (const std::string& path : find(device, pattern)) {
            capture_.add_folder(original_path(path));
        }
    }

    void copy_linked_devices(const std::string& device, std::string_view pattern) {
        for (const std::string& link : find(device, pattern)) {
            copy_device(copy_link(link));
        }
    }

    // Under a number, since its name may identify the disk.
    void copy_enclosure_slot(const std::string& device) {
        for (const std::string& link : find(device, "enclosure_device:*")) {
            const std::string slot = resolve(link);
            if (slot.empty()) {
                continue;
            }
            const std::string number = std::to_string(creation_order(slot));
            const std::string copy =
                fmt::format("{}/{}", original_path(directory_of(slot)), number);
            capture_.add_link(fmt::format("{}/enclosure_device:{}", original_path(device), number),
                              copy);
            capture_.add_file(copy + captured_slot_name, enclosure_slot_name(slot) + '\n');
            capture_.add_file(copy + "/slot", read_or_empty(slot + "/slot"));
            copy_attribute(directory_of(slot) + "/id");
        }
    }

    void copy_companions(const std::string& device, const std::string& subsystem) {
        const std::string name = base_name(device);
        if (subsystem == "block") {
            copy_linked_devices(device, "@(holders|slaves)/*");
            for (const std::string& partition : find(device, name + '*')) {
                copy_device(partition);
            }
        } else if (subsystem == "pci") {
            copy_linked_devices(device, "@(physfn|virtfn+([0-9]))");
        } else if (subsystem == "scsi") {
            copy_enclosure_slot(device);
        } else if (subsystem == "nvme-subsystem") {
            copy_linked_devices(device, "nvme+([0-9])");
        } else if (subsystem == "nd") {
            const std::string claimed = base_name(read_attribute(device + "/namespace"));
            if (!claimed.empty()) {
                copy_device(resolve(directory_of(device) + '/' + claimed));
            }
        } else if (subsystem == "net") {
            copy_presence(device, "@(statistics|phy80211)");
            if (read_attribute(device + "/addr_assign_type") != "0") {
                capture_.add_file(original_path(device) + captured_permanent_address,
                                  permanent_address({.syspath = device, .kernel_name = name}) +
                                      '\n');
            }
        } else if (name.starts_with("port-")) {
            copy_presence(device, "@(sas_port|phy-*)");
        }
    }

    // It went away while it was being read.
    void drop(const std::string& path) {
        auto& items = capture_.items;
        items.erase(path);
        items.erase(items.lower_bound(path + '/'), items.lower_bound(path + char{'/' + 1}));
    }

    const Root& source_;
    std::string sys_;
    Capture& capture_;
    std::map<std::string, uint64_t> copied_; // each folder's creation_order() before it was read
    std::set<std::string> counted_;          // paths without their last number
    std::set<std::string> refusals_;
    bool for_graph_ = false;
};

} // namespace

std::vector<std::string> copy_sysfs(const Root& source, const Classes& classes, Capture& capture) {
    SysfsCopier copier(source, capture);
    for (const DeviceClass& kind : classes.list) {
        for (const MatchRule& rule : kind.rules) {
            copier.copy_class(rule);
        }
    }
    copier.copy_namesakes(classes);
    copier.copy_emulated();
    copier.copy_pci_slots();
    copier.copy_buses();
    return copier.finish();
}

} // namespace iotree
