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
    return std::string(path);
}

} // namespace iotree
