// SPDX-License-Identifier: GPL-2.0
#include "numbering/path.hpp"

#include <algorithm>

#include "base/strings.hpp"

namespace iotree {
namespace {

// A PCI root (0000-00) or device.function (1f.2). Their width is fixed, so they sort as text.
bool is_pci_address(std::string_view part) {
    const size_t mark = part.find_first_not_of("0123456789abcdef");
    return (part.size() == 4 && mark == 2 && part[2] == '.') ||
           (part.size() == 7 && mark == 4 && part[4] == '-');
}

void append_with_sized_numbers(std::string& key, std::string_view part) {
    constexpr std::string_view digits = "0123456789";
    while (!part.empty()) {
        const size_t text = std::min(part.find_first_of(digits), part.size());
        key += part.substr(0, text);
        part.remove_prefix(text);
        const size_t number = std::min(part.find_first_not_of(digits), part.size());
        if (number > 0) {
            key += '0';
            key += static_cast<char>(std::min<size_t>(number, 127));
            key += part.substr(0, number);
            part.remove_prefix(number);
        }
    }
}

bool is_guid(std::string_view part) {
    return part.size() == 36 && part[8] == '-' &&
           part.find_first_not_of("0123456789abcdef-") == std::string_view::npos;
}

// The address in ADDRESS.NAME, as the kernel calls a device-tree node; empty for any other part.
std::string_view node_address(std::string_view part) {
    const size_t dot = part.find_first_not_of("0123456789abcdef");
    const bool is_node = dot != std::string_view::npos && part[dot] == '.' &&
                         dot + 1 < part.size() && part[dot + 1] > '9';
    return part.substr(0, is_node ? dot : 0);
}

// The address of a node is the processor's, so it needs neither its name nor the buses above it.
// A node without one is named after the node above, and so is an MDIO bus.
std::string device_tree_key(const std::vector<std::string_view>& parts) {
    std::string key;
    std::string_view node;
    bool below_pci = false;
    for (const std::string_view part : parts) {
        below_pci = below_pci || part == "pci";
        if (!node.empty() && part.starts_with(node)) {
            key += part.substr(node.size());
        } else if (!below_pci && !node_address(part).empty()) {
            node = part;
            key = "/platform/";
            key += node_address(part);
        } else {
            key += part;
        }
        key += '/';
    }
    key.pop_back();
    return key;
}

} // namespace

std::string path_sort_key(std::string_view path) {
    std::string key;
    for (const std::string_view part : split(path, '/')) {
        if (is_pci_address(part)) {
            key += part;
        } else {
            append_with_sized_numbers(key, part);
        }
        key += '\0'; // a parent sorts before everything below it
    }
    return key;
}

std::string place_key(std::string_view path) {
    if (!path.starts_with("/acpi/") && !path.starts_with("/platform/") &&
        !path.starts_with("/amba/") && !path.starts_with("/soc/")) {
        return std::string(path);
    }
    const auto parts = split(path, '/');
    // Hyper-V's firmware chooses the names above a VMBus device.
    if (const auto guid = std::find_if(parts.begin(), parts.end(), is_guid); guid != parts.end()) {
        return "/vmbus/" + std::string(path.substr(path.find(*guid)));
    }
    return device_tree_key(parts);
}

} // namespace iotree
