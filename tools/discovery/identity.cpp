// SPDX-License-Identifier: GPL-2.0
#include "discovery/identity.hpp"

#include <array>
#include <cstring>

#include <fmt/core.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "base/fd.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

// Cheap devices fill the field with zeros or ones.
bool is_filler(std::string_view text) {
    return text.find_first_not_of("0:-") == std::string_view::npos ||
           text.find_first_not_of("fF:-") == std::string_view::npos;
}

std::string tagged(std::string_view kind, std::string_view text) {
    return is_filler(text) ? "" : fmt::format("{}:{}", kind, text);
}

std::string world_wide_name(const std::string& wwid) {
    for (const std::string_view kind : {"naa.", "eui.", "uuid."}) {
        if (wwid.starts_with(kind) && !is_filler(std::string_view(wwid).substr(kind.size() + 1))) {
            return "wwn:" + lower_case(wwid);
        }
    }
    return {};
}

std::string lun_of(const std::string& scsi_device) {
    return scsi_device.substr(scsi_device.rfind(':') + 1);
}

std::string unit_serial(const std::string& scsi_device) {
    constexpr size_t header = 4; // of VPD page 0x80, which is binary and must not be trimmed
    try {
        const std::string page = read_file(scsi_device + "/vpd_pg80");
        return std::string(trim(std::string_view(page).substr(std::min(header, page.size()))));
    } catch (const std::runtime_error&) {
        return {};
    }
}

// An ATAPI drive has no VPD pages. libata shows its IDENTIFY data, as words in hexadecimal.
std::string atapi_serial(const std::string& scsi_device) {
    const std::string port = directory_of(directory_of(directory_of(scsi_device)));
    const std::string name = base_name(port);
    if (!matches_pattern("ata+([0-9])", name)) {
        return {};
    }
    const std::string device =
        fmt::format("dev{}.{}", name.substr(3), split(base_name(scsi_device), ':').at(2));
    const std::string words = read_attribute(
        fmt::format("{0}/link{1}/{2}/ata_device/{2}/id", port, name.substr(3), device));
    constexpr size_t word_width = 5;
    std::string serial;
    for (size_t word = 10; word < 20 && (word + 1) * word_width <= words.size(); ++word) {
        const auto value = parse_number("0x" + words.substr(word * word_width, 4)).value_or(0);
        serial += {static_cast<char>(value >> 8U), static_cast<char>(value)};
    }
    return std::string(trim(serial));
}

std::string scsi_identity(const std::string& scsi_device) {
    const std::string wwid = read_attribute(scsi_device + "/wwid");
    if (std::string wwn = world_wide_name(wwid); !wwn.empty()) {
        return wwn;
    }
    std::string serial = tagged("serial", unit_serial(scsi_device));
    if (serial.empty() && wwid.starts_with("t10.")) {
        serial = tagged("serial", wwid);
    }
    if (serial.empty()) {
        serial = tagged("serial", atapi_serial(scsi_device));
    }
    const std::string lun = lun_of(scsi_device);
    return serial.empty() || lun == "0" ? serial : serial + "@lun" + lun;
}

std::string nvme_identity(const Node& node, const std::string& controller) {
    if (std::string wwn = world_wide_name(read_attribute(node.syspath + "/wwid")); !wwn.empty()) {
        return wwn;
    }
    const std::string serial = tagged("serial", read_attribute(controller + "/serial"));
    return serial.empty() ? "" : serial + "/ns" + read_attribute(node.syspath + "/nsid");
}

// The address that the card came with, though it has since been given another.
std::string permanent_address(const Node& node) {
    if (read_attribute(node.syspath + "/addr_assign_type") == "0") {
        return read_attribute(node.syspath + "/address");
    }
    constexpr size_t longest = 32;
    alignas(ethtool_perm_addr) std::array<unsigned char, sizeof(ethtool_perm_addr) + longest>
        data{};
    auto* reply = reinterpret_cast<ethtool_perm_addr*>(data.data());
    reply->cmd = ETHTOOL_GPERMADDR;
    reply->size = longest;
    ifreq request{};
    node.kernel_name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = reinterpret_cast<char*>(reply);
    const Fd handle(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    std::string address;
    if (::ioctl(handle.get(), SIOCETHTOOL, &request) == 0) {
        for (size_t index = 0; index < reply->size; ++index) {
            address += fmt::format("{}{:02x}", index > 0 ? ":" : "", data[sizeof(*reply) + index]);
        }
    }
    return address;
}

// A bridge often invents the SCSI identifiers of what is behind it, so USB's own serial is used.
std::string usb_identity(const std::string& usb, const std::string& hardware, bool is_scsi) {
    const std::string serial = read_attribute(usb + "/serial");
    if (is_filler(serial)) {
        return {};
    }
    std::string identity = fmt::format("usb:{}:{}:{}", read_attribute(usb + "/idVendor"),
                                       read_attribute(usb + "/idProduct"), serial);
    const std::string interface = find_ancestor(hardware, "usb", "bInterfaceNumber");
    if (interface.size() > usb.size()) {
        identity += "/if" + interface.substr(interface.rfind('.') + 1);
    }
    return is_scsi ? identity + "/lun" + lun_of(hardware) : identity;
}

std::string bus_model(const std::string& hardware, const std::string& usb) {
    if (!usb.empty()) {
        const std::string product = read_attribute(usb + "/product");
        return product.empty() ? fmt::format("USB {}:{}", read_attribute(usb + "/idVendor"),
                                             read_attribute(usb + "/idProduct"))
                               : product;
    }
    const std::string pci = find_ancestor(hardware, "pci");
    return pci.empty() ? "" : "PCI " + lower_case(read_uevent(pci)["PCI_ID"]);
}

std::string driver_of(std::string hardware) {
    while (link_name(hardware, "subsystem") == "serial-base") {
        hardware = parent_device(hardware);
    }
    return link_name(hardware, "driver");
}

// Ends the identity, to tell the device from others on the same hardware.
std::string port_mark(const Device& device) {
    const bool needed = !device.identity.empty() && !device.port.empty() && device.port != "0";
    return needed ? "/port" + device.port : "";
}

} // namespace

void identify(Device& device, const Node& node, const std::string& hardware) {
    const std::string bus = link_name(hardware, "subsystem");
    const bool on_usb = device.path.find("/usb/") != std::string::npos;
    const std::string usb = on_usb ? find_ancestor(hardware, "usb", "idVendor") : "";
    const bool is_scsi = bus == "scsi";
    device.driver = driver_of(hardware);

    if (node.subsystem == "net") {
        device.identity = tagged("mac", permanent_address(node));
    } else if (on_usb) {
        device.identity = usb_identity(usb, hardware, is_scsi);
    } else if (is_scsi) {
        device.identity = scsi_identity(hardware);
        device.multipath_transport = read_attribute(hardware + "/vendor") != "ATA" ||
                                     device.path.find("/phy/") != std::string::npos;
    } else if (bus == "nvme") {
        device.identity = nvme_identity(node, hardware);
        device.multipath_transport = true;
        device.driver = "nvme";
    } else if (bus == "mmc") {
        device.identity = tagged("cid", read_attribute(hardware + "/cid"));
    } else if (node.is_block() || node.subsystem == "nvme") {
        device.identity = tagged("serial", read_attribute(node.syspath + "/serial"));
    }
    device.identity += port_mark(device);

    if (is_scsi || bus == "nvme") {
        device.model = read_attribute(hardware + "/model");
    } else if (bus == "mmc") {
        device.model = read_attribute(hardware + "/name");
    } else if (node.subsystem == "nvme") {
        device.model = read_attribute(node.syspath + "/model");
    } else if (!node.is_block()) {
        device.model = bus_model(hardware, usb);
    }
}

void relocate(Device& device, const std::string& path) {
    device.path = path;
    if (!device.port.empty()) {
        device.identity.resize(device.identity.size() - port_mark(device).size());
        device.port = base_name(path);
        device.identity += port_mark(device);
    }
}

} // namespace iotree
