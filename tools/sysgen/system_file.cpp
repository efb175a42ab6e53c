// SPDX-License-Identifier: GPL-2.0
#include "sysgen/system_file.hpp"

#include <algorithm>

#include "base/strings.hpp"
#include "sysgen/labels.hpp"

namespace iotree {
namespace {

std::string admin_target(const Line& line, std::string_view word, bool for_device) {
    if (!for_device) {
        if (!is_identifier(word)) {
            line.fail("DRIVER_ADMIN starts with a driver's prefix, and '{}' is none", word);
        }
        return std::string(word);
    }
    while (word.ends_with('/')) {
        word.remove_suffix(1);
    }
    if (!word.starts_with("/hw/")) {
        line.fail("DEVICE_ADMIN starts with a path under /hw, and '{}' is none", word);
    }
    if (word.find_first_of("*?[") != std::string_view::npos) {
        line.fail(
            "DEVICE_ADMIN takes no wildcards; DRIVER_ADMIN reaches all of a driver's devices");
    }
    return std::string(word);
}

// IRIX lets a value hold anything but a comma, so '#' starts a comment only after a value that
// we know cannot hold one.
std::string_view take_admin_value(const Line& line, std::string_view label, std::string_view& rest,
                                  Findings& findings) {
    const std::string_view value = trim(take_word(rest, ","));
    if (without_comment(value) != value) {
        if (is_known_label(label)) {
            rest = {};
            return without_comment(value);
        }
        findings.warn(line.where(),
                      "the value of {} is '{}', '#' and all; put a comment on a line of its own",
                      label, value);
    }
    rest = trim(rest.substr(rest.empty() ? 0 : 1));
    return value;
}

std::vector<Attribute> parse_admin(const Line& line, std::string_view rest, bool for_device,
                                   Findings& findings) {
    const std::string target = admin_target(line, without_quotes(take_word(rest)), for_device);
    std::vector<Attribute> attributes;
    while (!rest.empty() && !rest.starts_with('#')) {
        const std::string_view label = take_word(rest, "= \t");
        if (label.empty()) {
            line.fail("a label is missing before '='");
        }
        if (!rest.starts_with('=') || label.find(',') != std::string_view::npos) {
            line.fail("the label '{}' is not followed by '=' and a value", label);
        }
        rest.remove_prefix(1);
        const std::string_view typed = take_admin_value(line, label, rest, findings);
        const std::string_view value = is_known_label(label) ? without_quotes(typed) : typed;
        attributes.push_back({line.where(), target, std::string(label), std::string(value)});
        check_attribute(attributes.back(), findings);
    }
    if (attributes.empty()) {
        line.fail("'{}' is not followed by label = value", target);
    }
    return attributes;
}

void parse_module_list(const Line& line, std::string_view rest, ModuleChoice::Kind kind,
                       SystemFile& system) {
    std::vector<ModuleChoice> choices;
    rest = rest.starts_with('#') ? "" : without_comment(rest);
    while (!rest.empty()) {
        const std::string_view name = take_word(rest, ", \t");
        if (!is_identifier(name)) {
            line.fail("'{}' is not a module's name", name);
        }
        choices.push_back({line.where(), kind, std::string(name)});
        rest = trim(rest.substr(rest.starts_with(',') ? 1 : 0));
    }
    if (choices.empty()) {
        line.fail("the statement names no module");
    }
    system.modules.insert(system.modules.end(), choices.begin(), choices.end());
}

// A spec may have blanks inside its parentheses. The kernel judges the rest of it.
void parse_spec_and_options(const Line& line, std::string_view rest, DeviceStatement& device) {
    rest = without_comment(rest);
    int depth = 0;
    const auto* const last = std::find_if(rest.begin(), rest.end(), [&](char c) {
        depth += c == '(' ? 1 : 0;
        return c == ')' && --depth == 0;
    });
    if (last == rest.end()) {
        line.fail("'{}' is not a device spec such as sd(scsi(0),3){}", rest,
                  depth > 0 ? ": a ')' is missing" : "");
    }
    device.spec = std::string(rest.begin(), last + 1);
    rest = trim(rest.substr(device.spec.size()));
    while (!rest.empty()) {
        const std::string_view option = take_word(rest);
        if (option.starts_with('=') || option.find('=') == std::string_view::npos) {
            line.fail("the option '{}' is not key=value", option);
        }
        device.options.emplace_back(option);
    }
}

void check_probe(const Line& line, const std::string& probe) {
    const bool is_id = matches_pattern("@(pci|usb):+([0-9a-f*?]):+([0-9a-f*?])", lower_case(probe));
    if (!is_id && !probe.starts_with("/hw/")) {
        line.fail("VECTOR needs probe= with a path under /hw, pci:VENDOR:DEVICE or "
                  "usb:VENDOR:PRODUCT");
    }
}

DeviceStatement parse_vector(const Line& line, std::string_view rest) {
    DeviceStatement vector{.where = line.where()};
    rest = without_comment(rest);
    while (!rest.empty()) {
        const std::string_view key = take_word(rest, "= \t");
        if (!rest.starts_with('=')) {
            line.fail("'{}' is not followed by '=' and a value", key);
        }
        rest = trim(rest.substr(1));
        if (key == "device") {
            parse_spec_and_options(line, rest, vector);
            break;
        }
        if (key != "probe" && key != "module") {
            line.fail("VECTOR takes module=, probe= and device=, not {}=; Linux cannot probe a VME "
                      "or EISA address",
                      key);
        }
        std::string& value = key == "probe" ? vector.probe : vector.module;
        if (!value.empty()) {
            line.fail("{}= is given twice", key);
        }
        value = take_word(rest);
    }
    check_probe(line, vector.probe);
    if (vector.module.empty() ? vector.spec.empty() : !is_identifier(vector.module)) {
        line.fail("VECTOR needs module= with a module's name, or device= with a spec");
    }
    return vector;
}

void parse_statement(const Line& line, SystemFile& system, Findings& findings) {
    static const std::vector<std::string> keywords{
        "DEVICE", "DEVICE_ADMIN", "DRIVER_ADMIN", "EXCLUDE", "INCLUDE", "USE", "VECTOR"};
    // An attribute's value may hold anything. Elsewhere, quotes are as in a file of specs.
    const bool is_admin =
        line.text().starts_with("DEVICE_ADMIN") || line.text().starts_with("DRIVER_ADMIN");
    const std::string text =
        is_admin ? std::string(line.text()) : join(line.fields(Quotes::shell), " ");
    std::string_view rest = text;
    const std::string keyword(take_word(rest, ": \t"));
    const bool is_bare_spec = keyword.find('(') != std::string::npos; // as DG/UX writes them
    if (is_bare_spec) {
        rest = text;
    } else if (std::find(keywords.begin(), keywords.end(), keyword) == keywords.end()) {
        line.fail("unknown statement '{}'{}", keyword, suggestion(keyword, keywords));
    } else if (!rest.starts_with(':')) {
        line.fail("a colon is required after {}", keyword);
    } else {
        rest = trim(rest.substr(1));
    }

    if (is_bare_spec || keyword == "DEVICE") {
        DeviceStatement device{.where = line.where()};
        parse_spec_and_options(line, rest, device);
        system.devices.push_back(std::move(device));
    } else if (keyword == "VECTOR") {
        system.devices.push_back(parse_vector(line, rest));
    } else if (is_admin) {
        const auto attributes = parse_admin(line, rest, keyword == "DEVICE_ADMIN", findings);
        system.attributes.insert(system.attributes.end(), attributes.begin(), attributes.end());
    } else if (keyword == "EXCLUDE") {
        parse_module_list(line, rest, ModuleChoice::Kind::exclude, system);
    } else {
        parse_module_list(line, rest,
                          keyword == "USE" ? ModuleChoice::Kind::use : ModuleChoice::Kind::include,
                          system);
    }
}

} // namespace

SystemFile parse_system_files(const std::vector<Source>& sources, Findings& findings) {
    SystemFile system;
    for (const Source& source : sources) {
        for_each_statement(source, findings,
                           [&](const Line& line) { parse_statement(line, system, findings); });
    }
    return system;
}

} // namespace iotree
