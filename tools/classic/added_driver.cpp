// SPDX-License-Identifier: GPL-2.0
#include "classic/added_driver.hpp"

#include <algorithm>

#include "base/file.hpp"
#include "base/statements.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"
#include "cli/table_change.hpp"
#include "discovery/udev_events.hpp"

namespace iotree {
namespace {

// Letters and digits, and the marks given: nothing that a rule or a path would interpret.
bool is_plain_word(std::string_view text, std::string_view marks) {
    return !text.empty() && std::all_of(text.begin(), text.end(), [&](unsigned char c) {
        return std::isalnum(c) != 0 || marks.find(static_cast<char>(c)) != std::string_view::npos;
    });
}

// For pciVENDOR,DEVICE, pciexVENDOR,DEVICE and usbVENDOR,PRODUCT; else empty.
std::string modalias_of(std::string_view alias) {
    const auto parts = split(alias, ',');
    for (const std::string_view bus : {"pciex", "pci", "usb"}) {
        if (parts.size() != 2 || !alias.starts_with(bus)) {
            continue;
        }
        const auto vendor = parse_number(fmt::format("0x{}", parts[0].substr(bus.size())));
        const auto device = parse_number(fmt::format("0x{}", parts[1]));
        if (vendor && device && std::max(*vendor, *device) <= 0xffff) {
            return bus == "usb" ? fmt::format("usb:v{:04X}p{:04X}*", *vendor, *device)
                                : fmt::format("pci:v{:08X}d{:08X}*", *vendor, *device);
        }
    }
    return {};
}

} // namespace

AddedDriver::AddedDriver(const Root& root, const std::string& typed)
    : module(module_name(typed)),
      boot_file(root.path(fmt::format("/etc/modules-load.d/add_drv-{}.conf", module))),
      aliases_file(root.path(fmt::format("/etc/modprobe.d/add_drv-{}.conf", module))),
      rules_file(root.path(fmt::format("/etc/udev/rules.d/63-iotree-add_drv-{}.rules", module))) {}

Root base_directory(const Arguments& arguments) {
    if (!arguments.has("-b")) {
        return arguments.root;
    }
    const std::string directory = real_path(arguments.value("-b") + "/.");
    if (directory.empty() || arguments.value("-b").empty()) {
        fail("-b: '{}' is not a directory", arguments.value("-b"));
    }
    return Root(directory);
}

std::string module_name(const std::string& typed) {
    if (!is_identifier(typed)) {
        fail_usage("'{}' is not the name of a kernel module", typed);
    }
    std::string name = typed;
    std::replace(name.begin(), name.end(), '-', '_');
    return name;
}

std::string alias_line(const std::string& module, std::string_view alias) {
    std::string modalias = modalias_of(alias);
    if (modalias.empty() && alias.find(':') != std::string::npos &&
        is_plain_word(alias, ":*?_-.,")) {
        modalias = alias;
    }
    if (modalias.empty()) {
        fail_usage("-i: '{}' is neither like pci8086,100e or usb403,6001, nor a modalias", alias);
    }
    return fmt::format("alias {} {}\n", modalias, module);
}

std::string permission_rule(const std::string& module, std::string_view permission) {
    const std::string option = "-m";
    const auto fields = Line(option, 1, trim(permission)).fields();
    if (fields.size() != 4 || !is_plain_word(fields[0], "*?_-.") || fields[1].size() < 3 ||
        fields[1].size() > 4 || fields[1].find_first_not_of("01234567") != std::string::npos ||
        !is_plain_word(fields[2], "_-.") || !is_plain_word(fields[3], "_-.")) {
        fail_usage("-m: '{}' is not a name, an octal mode, an owner and a group, as in "
                   "'* 0660 root disk'",
                   permission);
    }
    // Only the nearest bound device counts ($id): matching any ancestor's driver would open up
    // every disk behind a controller.
    return fmt::format(R"(ACTION!="remove", KERNEL=="{}", ENV{{MAJOR}}=="?*", DRIVERS=="?*", )"
                       R"(TEST=="/sys/module/{}/drivers/*/$id", MODE="{}", OWNER="{}", GROUP="{}")"
                       "\n",
                       fields[0], module, fields[1], fields[2], fields[3]);
}

int number_driver_devices(const Root& root, bool verbose) {
    if (root.is_live()) {
        settle_udev(std::chrono::seconds(60));
    }
    const ChangeResult result = change_table(root, {});
    if (verbose) {
        for (const std::string& change : result.changes) {
            fmt::print("{}\n", printable(change));
        }
    }
    return result.had_trouble ? 1 : 0;
}

} // namespace iotree
