// SPDX-License-Identifier: GPL-2.0
#include "discovery/hardware_path.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

std::string after_last(const std::string& text, char mark) {
    return text.substr(text.rfind(mark) + 1);
}

std::string without_number(const std::string& name) {
    return name.substr(0, name.find_last_not_of("0123456789") + 1);
}

bool is_numbered(const std::string& name, std::string_view stem) {
    return name.starts_with(stem) && is_decimal(std::string_view(name).substr(stem.size()));
}

// host7 is 1 beside host6, whatever the kernel had counted to before them.
size_t rank_among_siblings(const std::string& syspath) {
    const std::string name = base_name(syspath);
    const std::string stem = without_number(name);
    const auto number = parse_number(name.substr(stem.size()));
    const auto siblings = list_directory(directory_of(syspath));
    return static_cast<size_t>(std::count_if(siblings.begin(), siblings.end(), [&](const auto& s) {
        return is_numbered(s, stem) && parse_number(s.substr(stem.size())) < number;
    }));
}

// Walks down from /sys/devices, a folder at a time.
class PathWalk {
public:
    void step(const std::string& syspath) {
        here_ = syspath;
        name_ = base_name(syspath);
        subsystem_ = link_name(syspath, "subsystem");
        if (!step_pci() && !step_usb() && !step_scsi() && !step_scsi_transport()) {
            step_other();
        }
    }

    [[nodiscard]] const std::string& path() const { return path_; }

private:
    // Of the class device that a transport hangs under this folder, as in ata_port/ata1/port_no.
    [[nodiscard]] std::string transport_attribute(std::string_view kind,
                                                  std::string_view attribute) const {
        return read_attribute(fmt::format("{}/{}/{}/{}", here_, kind, name_, attribute));
    }

    bool step_pci() {
        if (name_.starts_with("pci") && matches_pattern("pci+([0-9a-f]):[0-9a-f][0-9a-f]", name_)) {
            // The domain of a root that hangs below another device is counted.
            path_ += path_.empty() ? "/pci/" + path_part(name_.substr(3)) : "/pci";
            return true;
        }
        if (subsystem_ != "pci") {
            return false;
        }
        const std::string owner = real_path(here_ + "/physfn");
        if (owner.empty()) {
            path_ += '/' + after_last(name_, ':');
            return true;
        }
        // Virtual functions spill onto further buses, where device.function repeats.
        for (const std::string& link : list_directory(owner)) {
            if (is_numbered(link, "virtfn") && link_name(owner, link) == name_) {
                path_ += fmt::format("/{}/vf/{}", after_last(owner, ':'), link.substr(6));
            }
        }
        return true;
    }

    bool step_usb() {
        if (subsystem_ != "usb") {
            return false;
        }
        if (is_numbered(name_, "usb")) {
            // One controller has a root hub for each generation of USB.
            path_ += "/usb/" + path_part(read_attribute(here_ + "/version").substr(0, 1));
        } else if (name_.find(':') != std::string::npos) {
            path_ += "/if/" + after_last(name_, '.');
        } else {
            path_ += "/port/" + name_.substr(name_.find_last_of("-.") + 1);
        }
        return true;
    }

    bool step_scsi() {
        if (is_numbered(name_, "ata")) {
            ata_port_ = parse_number(transport_attribute("ata_port", "port_no")).value_or(1) - 1;
            return true;
        }
        if (subsystem_ != "scsi") {
            return false;
        }
        const auto address = split(name_, ':');
        if (is_numbered(name_, "host")) {
            before_host_ = path_.size();
            path_ += fmt::format("/scsi_ctlr/{}", rank_among_siblings(here_));
            addressed_ = false;
        } else if (address.size() == 4) {
            path_ += fmt::format("/lun/{}", address[3]);
        } else if (address.size() == 3 && ata_port_) {
            // libata makes a host of each port; here the ports are one controller's targets.
            path_ += fmt::format("/target/{}", *ata_port_);
            if (address[1] != "0" || address[2] != "0") {
                path_ += fmt::format("/device/{}.{}", address[1], address[2]);
            }
        } else if (address.size() == 3 && !addressed_) {
            if (address[1] != "0") {
                path_ += fmt::format("/channel/{}", address[1]);
            }
            path_ += fmt::format("/target/{}", address[2]);
        }
        return true;
    }

    // SAS, Fibre Channel and iSCSI count their targets, so their own addresses stand in.
    bool step_scsi_transport() {
        if (name_.starts_with("expander-") || name_.starts_with("end_device-")) {
            return true;
        }
        if (name_.starts_with("port-") && path_exists(here_ + "/sas_port")) {
            path_ += fmt::format("/phy/{}", lowest_phy());
        } else if (name_.starts_with("rport-")) {
            path_ += "/wwpn/" + path_part(transport_attribute("fc_remote_ports", "port_name"));
        } else if (name_.starts_with("vport-")) {
            path_ += "/vport/" + path_part(transport_attribute("fc_vports", "port_name"));
        } else if (is_numbered(name_, "session")) {
            step_iscsi();
        } else {
            return false;
        }
        addressed_ = true;
        return true;
    }

    [[nodiscard]] uint64_t lowest_phy() const {
        uint64_t lowest = UINT32_MAX;
        for (const std::string& entry : list_directory(here_)) {
            if (entry.starts_with("phy-")) {
                lowest = std::min(lowest, parse_number(after_last(entry, ':')).value_or(lowest));
            }
        }
        return lowest;
    }

    void step_iscsi() {
        path_.resize(before_host_); // a host is made for each session
        const std::string connection = fmt::format("connection{}:0", name_.substr(7));
        const std::string portal = fmt::format("{0}/{1}/iscsi_connection/{1}", here_, connection);
        path_ += fmt::format("/iscsi/{}/portal/{}-{}",
                             path_part(transport_attribute("iscsi_session", "targetname")),
                             path_part(read_attribute(portal + "/persistent_address")),
                             path_part(read_attribute(portal + "/persistent_port")));
        const std::string interface = transport_attribute("iscsi_session", "ifacename");
        if (!interface.empty() && interface != "default") {
            path_ += "/iface/" + path_part(interface);
        }
    }

    void step_other() {
        if (subsystem_.empty() || subsystem_ == "virtio" || subsystem_ == "serial-base" ||
            subsystem_ == "usb-serial") {
            return; // a folder that groups a class, or a layer with no address of its own
        }
        if (subsystem_ == "nvme") {
            path_ += "/nvme";
        } else if (subsystem_ == "mmc") {
            path_ += "/card";
        } else if (subsystem_ == "hid") {
            path_ += "/hid";
        } else if (subsystem_ == "spi") {
            path_ += "/cs/" + after_last(name_, '.');
        } else if (subsystem_ == "i2c" && !name_.starts_with("i2c-")) {
            path_ += "/" + after_last(name_, '-');
        } else if (subsystem_ == "i2c" || is_class_device()) {
            const std::string stem = without_number(name_);
            path_ += fmt::format("/{}/{}", path_part(stem.substr(0, stem.rfind('-'))),
                                 rank_among_siblings(here_));
        } else {
            // Firmware names these. The N of NAME.N.auto is the kernel's count.
            const bool counted = matches_pattern("*.+([0-9]).auto", name_);
            const std::string name =
                counted ? name_.substr(0, name_.rfind('.', name_.size() - 6)) : name_;
            path_ += fmt::format("{}/{}", path_.empty() ? '/' + path_part(subsystem_) : "",
                                 path_part(name));
        }
    }

    [[nodiscard]] bool is_class_device() const {
        return base_name(directory_of(real_path(here_ + "/subsystem"))) == "class";
    }

    std::string path_;
    std::string here_;
    std::string name_;
    std::string subsystem_;
    std::optional<uint64_t> ata_port_;
    size_t before_host_ = 0;
    bool addressed_ = false;
};

} // namespace

std::string path_part(std::string_view text) {
    std::string part;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        if (c == ':') {
            part += '-';
        } else if ((byte < 128 && std::isalnum(byte) != 0) || c == '-' || c == '_' ||
                   (c == '.' && !part.empty())) {
            part += c;
        } else {
            part += fmt::format("%{:02x}", byte);
        }
    }
    return part.empty() ? "unknown" : part;
}

std::string hardware_path(const std::string& syspath) {
    constexpr std::string_view top = "/devices/";
    const size_t start = syspath.find(top);
    if (start == std::string::npos) {
        return {};
    }
    if (syspath.find("/devices/virtual/nvme-fabrics/") == start) {
        // Only the target's part of the address: the source's is chosen at each connection.
        const std::string address = read_attribute(syspath + "/address");
        return fmt::format("/nvme/{}/{}/{}", path_part(read_attribute(syspath + "/transport")),
                           path_part(address.substr(0, address.find(",src_addr"))),
                           path_part(read_attribute(syspath + "/subsysnqn")));
    }
    if (syspath.find("/devices/virtual/") == start) {
        return {};
    }
    PathWalk walk;
    for (size_t end = start + top.size(); end != std::string::npos;) {
        end = syspath.find('/', end + 1);
        walk.step(syspath.substr(0, end));
    }
    return walk.path();
}

} // namespace iotree
