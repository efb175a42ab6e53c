// SPDX-License-Identifier: GPL-2.0
#include "discovery/identifiers.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <linux/ethtool.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/ethtool.hpp"
#include "discovery/sysfs.hpp"
#include "numbering/identifier.hpp"

namespace iotree {
namespace {

constexpr size_t vpd_header = 4; // of a page, and of each designator in page 0x83

std::string world_wide_name(const std::string& wwid) {
    for (const std::string_view kind : {"naa.", "eui.", "uuid."}) {
        if (wwid.starts_with(kind) && wwid.size() > kind.size() &&
            !is_filler(std::string_view(wwid).substr(kind.size() + 1))) {
            return "wwn:" + lower_case(wwid);
        }
    }
    return {};
}

void add_once(Identifiers& ids, std::string id) {
    if (!id.empty() && std::ranges::count(ids, id) == 0) {
        ids.push_back(std::move(id));
    }
}

std::string lun_of(const std::string& scsi_device) {
    return scsi_device.substr(scsi_device.rfind(':') + 1);
}

// Without its header. It is binary, and must not be trimmed.
std::string read_vpd_page(const std::string& path) {
    const std::string page = read_or_empty(path);
    return page.substr(std::min(vpd_header, page.size()));
}

std::string in_hex(std::string_view bytes) {
    std::string digits;
    for (const char byte : bytes) {
        digits += fmt::format("{:02x}", static_cast<unsigned char>(byte));
    }
    return digits;
}

bool is_plain_text(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~' && c != '\\'; });
}

// Every name in page 0x83, as the wwid attribute would spell it. That shows only one, and which one
// has changed between kernels.
std::vector<std::string> designators(const std::string& scsi_device) {
    enum Type { t10 = 1, eui = 2, naa = 3, name_string = 8, uuid = 10 };
    constexpr unsigned association_and_type = 0x3f; // the association is 0 for the logical unit
    const std::string page = read_vpd_page(scsi_device + "/vpd_pg83");
    std::vector<std::string> names;
    for (std::string_view rest = page; rest.size() > vpd_header;) {
        const size_t length = static_cast<unsigned char>(rest[3]);
        if (rest.size() < vpd_header + length) {
            break;
        }
        const unsigned type = static_cast<unsigned char>(rest[1]) & association_and_type;
        const std::string_view body = rest.substr(vpd_header, length);
        if (type == naa || type == eui) {
            names.push_back((type == naa ? "naa." : "eui.") + in_hex(body));
        } else if (type == uuid && length > 2) {
            names.push_back("uuid." + in_hex(body.substr(2)));
        } else if ((type == t10 || type == name_string) && is_plain_text(trim(body))) {
            names.push_back((type == t10 ? "t10." : "") + std::string(trim(body)));
        }
        rest.remove_prefix(vpd_header + length);
    }
    return names;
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

} // namespace

std::string tagged(std::string_view kind, std::string_view text) {
    return is_filler(text) ? "" : fmt::format("{}:{}", kind, text);
}

Identifiers scsi_identifiers(const std::string& scsi_device) {
    std::vector<std::string> names = designators(scsi_device);
    names.insert(names.begin(), read_attribute(scsi_device + "/wwid"));
    Identifiers ids;
    for (const std::string& name : names) {
        add_once(ids, world_wide_name(name));
    }
    const auto t10 =
        std::ranges::find_if(names, [](auto& name) { return name.starts_with("t10."); });
    std::string serial = tagged("serial", trim(read_vpd_page(scsi_device + "/vpd_pg80")));
    // An ATA drive's T10 name only repeats its model and serial.
    const bool t10_adds = !serial.empty() && t10 != names.end() && !t10->starts_with("t10.ATA ");
    if (serial.empty()) {
        serial = tagged("serial", t10 != names.end() ? *t10 : atapi_serial(scsi_device));
    }
    const std::string lun = lun_of(scsi_device);
    add_once(ids, serial.empty() || lun == "0" ? serial : serial + "@lun" + lun);
    if (t10_adds) {
        add_once(ids, tagged("t10", t10->substr(t10->find('.') + 1)));
    }
    return ids;
}

Identifiers nvme_identifiers(const Node& name_space, const std::string& controller) {
    const auto attribute = [&](const char* name) {
        std::string digits = read_attribute(name_space.syspath + name);
        std::erase_if(digits, [](char c) { return c == ' ' || c == '-'; });
        return digits;
    };
    // wwid is the UUID if there is one; the uuid attribute would repeat the NGUID, and log that.
    Identifiers ids;
    add_once(ids, world_wide_name(read_attribute(name_space.syspath + "/wwid")));
    add_once(ids, world_wide_name("eui." + attribute("/nguid")));
    add_once(ids, world_wide_name("eui." + attribute("/eui")));
    const std::string serial = tagged("serial", read_attribute(controller + "/serial"));
    add_once(ids, serial.empty() ? "" : serial + "/ns" + attribute("/nsid"));
    return ids;
}

std::string usb_identifier(const std::string& usb, const std::string& hardware) {
    const std::string serial = read_attribute(usb + "/serial");
    if (is_filler(serial)) {
        return {};
    }
    std::string id = fmt::format("usb:{}:{}:{}", read_attribute(usb + "/idVendor"),
                                 read_attribute(usb + "/idProduct"), serial);
    const std::string interface = find_ancestor(hardware, "usb", "bInterfaceNumber");
    if (interface.size() > usb.size()) {
        id += "/if" + interface.substr(interface.rfind('.') + 1);
    }
    return link_name(hardware, "subsystem") == "scsi" ? id + "/lun" + lun_of(hardware) : id;
}

std::string permanent_address(const Node& node) {
    if (read_attribute(node.syspath + "/addr_assign_type") == "0") {
        return read_attribute(node.syspath + "/address");
    }
    if (is_captured(node.syspath)) {
        return read_attribute(node.syspath + captured_permanent_address);
    }
    constexpr size_t longest = 32;
    alignas(ethtool_perm_addr) std::array<unsigned char, sizeof(ethtool_perm_addr) + longest>
        data{};
    auto* reply = reinterpret_cast<ethtool_perm_addr*>(data.data());
    reply->cmd = ETHTOOL_GPERMADDR;
    reply->size = longest;
    std::string address;
    if (ask_ethtool(node.kernel_name, reply)) {
        for (size_t index = 0; index < reply->size; ++index) {
            address += fmt::format("{}{:02x}", index > 0 ? ":" : "", data[sizeof(*reply) + index]);
        }
    }
    return address;
}

} // namespace iotree
