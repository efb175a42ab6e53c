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

constexpr uint64_t no_phy = UINT32_MAX;

std::string after_last(const std::string& text, char mark) {
    return text.substr(text.rfind(mark) + 1);
}

std::string without_number(const std::string& name) {
    return name.substr(0, name.find_last_not_of("0123456789") + 1);
}

bool is_numbered(const std::string& name, std::string_view stem) {
    return name.starts_with(stem) && is_decimal(std::string_view(name).substr(stem.size()));
}

// A platform device of which a driver makes one below each controller, and counts them all.
bool is_only_child(const std::string& name) {
    return matches_pattern(
        "@(ci_hdrc|dw-apb-uart|i2c_designware|pxa2xx-spi|rtsx_pci_sdmmc).+([0-9])", name);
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

enum class Spelling { current, version_1 };

// Walks down from /sys/devices, a folder at a time.
class PathWalk {
public:
    // `top` is where the first folder's name starts.
    PathWalk(const std::string& syspath, size_t top, Spelling spelling) {
        for (size_t end = top; end != std::string::npos;) {
            end = syspath.find('/', end + 1);
            step(syspath.substr(0, end), spelling);
        }
    }

    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] bool differs_from_version_1() const { return differs_; }

private:
    void step(const std::string& syspath, Spelling spelling) {
        here_ = syspath;
        name_ = base_name(syspath);
        subsystem_ = link_name(syspath, "subsystem");
        // Stored tables hold what the second group of steps gives, so a new rule joins the first.
        if (spelling == Spelling::current &&
            (step_counted_name() || step_pmem() || step_smart_array() || step_srp())) {
            differs_ = true;
        } else if (!step_pci() && !step_usb() && !step_scsi() && !step_scsi_transport()) {
            step_other();
        }
    }

    // Of the class device that a transport hangs under this folder, as in ata_port/ata1/port_no.
    [[nodiscard]] std::string transport_attribute(std::string_view kind,
                                                  std::string_view attribute) const {
        return read_attribute(fmt::format("{}/{}/{}/{}", here_, kind, name_, attribute));
    }

    // The kernel's name for each of these holds a number that it gave out in probe order.
    bool step_counted_name() {
        if (subsystem_ == "css") {
            return true; // a subchannel; the device number below it is the address
        }
        if (subsystem_ == "sdio") {
            path_ += "/function/" + after_last(name_, ':');
        } else if (subsystem_ == "bcma" || subsystem_ == "ssb") {
            path_ += "/core/" + after_last(name_, ':');
        } else if (subsystem_ == "thunderbolt") {
            path_ += is_numbered(name_, "domain") ? "/thunderbolt" : '/' + after_last(name_, '-');
        } else if (subsystem_ == "firewire") {
            path_ += is_numbered(name_, "fw")
                         ? "/firewire/" + path_part(read_attribute(here_ + "/guid"))
                         : "/unit/" + after_last(name_, '.');
        } else if (subsystem_ == "auxiliary" && path_exists(here_ + "/sfnum")) {
            path_ += "/sf/" + path_part(read_attribute(here_ + "/sfnum"));
        } else if (subsystem_ == "mdio_bus" && matches_pattern("*.ethernet-[1-9]:??", name_)) {
            path_ += '/' + after_last(name_, ':'); // on the bus of an i.MX Ethernet controller
        } else if (subsystem_ == "platform" && !path_.empty() && is_only_child(name_)) {
            path_ += '/' + name_.substr(0, name_.rfind('.'));
        } else {
            return false;
        }
        return true;
    }

    bool step_pmem() {
        if (subsystem_ != "nd") {
            return false;
        }
        const std::string above = directory_of(here_);
        if (is_numbered(name_, "ndbus")) {
            // What is above ACPI's bus depends on the kernel, and POWER's buses hang on nothing.
            path_ = link_name(above, "subsystem") == "virtio"
                        ? path_ + "/pmem"
                        : "/pmem/" + path_part(read_attribute(here_ + "/provider"));
        } else if (is_numbered(name_, "region")) {
            const auto range = parse_number(read_attribute(here_ + "/nfit/range_index"));
            path_ += fmt::format("/region/{}", range ? *range : rank_among_siblings(here_));
        } else {
            // In sector and fsdax mode the disk is below a btt or pfn, beside its namespace.
            const std::string space =
                name_.starts_with("namespace") ? name_ : read_attribute(here_ + "/namespace");
            const std::string uuid = read_attribute(fmt::format("{}/{}/uuid", above, space));
            path_ += "/ns/" + (uuid.empty() ? "0" : path_part(uuid)); // 0 fills its region
        }
        return true;
    }

    // hpsa and smartpqi give each drive a port with no phy, below the host's class device.
    bool step_smart_array() {
        if (subsystem_ == "scsi_host") {
            return true;
        }
        if (!is_sas_port() || lowest_phy() != no_phy) {
            return false;
        }
        path_ += "/sas/" + path_part(read_attribute(
                               fmt::format("{0}/end_device{1}/sas_device/end_device{1}/sas_address",
                                           here_, name_.substr(name_.find('-')))));
        addressed_ = true;
        return true;
    }

    // SRP makes a host for each target that it logs in to. Here they are one controller's targets.
    bool step_srp() {
        if (subsystem_ != "scsi" || !name_.starts_with("target")) {
            return false;
        }
        const std::string host = directory_of(here_);
        const auto attribute = [&](std::string_view name) {
            return read_attribute(fmt::format("{}/scsi_host/{}/{}", host, base_name(host), name));
        };
        const std::string guid = attribute("ioc_guid");
        if (guid.empty()) {
            return false;
        }
        path_.resize(before_host_);
        path_ +=
            fmt::format("/scsi_ctlr/0/port/{}/srp/{}-{}", path_part(attribute("local_ib_port")),
                        path_part(guid), path_part(attribute("id_ext")));
        if (const std::string gid = attribute("orig_dgid"); !gid.empty()) {
            path_ += "/gid/" + path_part(gid);
        }
        return true;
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
        if (is_sas_port()) {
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

    [[nodiscard]] bool is_sas_port() const {
        return name_.starts_with("port-") && path_exists(here_ + "/sas_port");
    }

    [[nodiscard]] uint64_t lowest_phy() const {
        uint64_t lowest = no_phy;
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
    bool differs_ = false;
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
    return hardware_path_spellings(syspath).front();
}

std::vector<std::string> hardware_path_spellings(const std::string& syspath) {
    constexpr std::string_view devices = "/devices/";
    const size_t start = syspath.rfind(devices); // a captured machine may be in any folder
    if (start == std::string::npos) {
        return {""};
    }
    const size_t top = start + devices.size();
    const std::string_view below = std::string_view(syspath).substr(top);
    if (below.starts_with("virtual/nvme-fabrics/")) {
        // Only the target's part of the address: the source's is chosen at each connection.
        const std::string address = read_attribute(syspath + "/address");
        return {fmt::format("/nvme/{}/{}/{}", path_part(read_attribute(syspath + "/transport")),
                            path_part(address.substr(0, address.find(",src_addr"))),
                            path_part(read_attribute(syspath + "/subsysnqn")))};
    }
    if (below.starts_with("virtual/")) {
        return {""};
    }
    const PathWalk walk(syspath, top, Spelling::current);
    if (!walk.differs_from_version_1()) {
        return {walk.path()};
    }
    return {walk.path(), PathWalk(syspath, top, Spelling::version_1).path()};
}

} // namespace iotree
