// SPDX-License-Identifier: GPL-2.0
#include "graph/conventional.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/paths.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

// An imported table may hold any text as a path, and these become file names.
bool is_plain_hardware_path(std::string_view path) {
    constexpr std::string_view allowed =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/%._-";
    return path.starts_with('/') && path.find_first_not_of(allowed) == std::string_view::npos &&
           path.find("/.") == std::string_view::npos && path.find("//") == std::string_view::npos;
}

std::optional<ConventionalName> name_on_controller(uint32_t controller, std::string_view address) {
    auto parts = split(address, '/');
    std::string_view lun = "0";
    if (parts.size() > 2 && parts[parts.size() - 2] == "lun") {
        lun = parts.back();
        parts.resize(parts.size() - 2);
    } else if (parts[0] != "ns") {
        return std::nullopt;
    }
    if (parts.size() == 2 && is_decimal(parts[1]) &&
        (parts[0] == "target" || parts[0] == "phy" || parts[0] == "ns")) {
        const std::string unit =
            fmt::format("{}d{}{}", controller, parts[1], lun == "0" ? "" : fmt::format("l{}", lun));
        return ConventionalName{"dks" + unit, "tps" + unit, {}};
    }
    std::string stem = join({parts.begin(), parts.end()}, "-");
    std::replace(stem.begin(), stem.end(), '%', '+'); // udev allows no '%' in a link
    stem += fmt::format("/lun{}", lun);
    return ConventionalName{stem, stem, fmt::format("/c{}", controller)};
}

std::vector<std::string> disk_parts(const Node& node) {
    if (node.partition != 0) {
        return {fmt::format("s{}", node.partition)};
    }
    return {"vol", "vh"};
}

// A real drive has no node that forces variable blocks, so its plain ones answer to "v" too.
std::vector<std::string> tape_parts(const Node& node) {
    const auto has = [&](char letter) { return node.suffix.find(letter) != std::string::npos; };
    const std::string rewind = has('n') ? "nr" : "";
    std::vector<std::string> parts;
    for (const std::string swap : {"", "ns", "s"}) {
        if (has('b') != (swap == "s")) {
            continue;
        }
        if (!has('v')) {
            parts.push_back(rewind + swap);
        }
        if (has('v') || node.subsystem == "scsi_tape") {
            parts.push_back(rewind + swap + "v");
        }
    }
    return parts;
}

} // namespace

ConventionalNames::ConventionalNames(const Table& table) {
    for (const Record& record : table.records) {
        if (record.class_name == "ctlr" && !record.retired && !record.displaced) {
            controllers_.emplace(record.path, record.instance);
        }
    }
}

std::optional<ConventionalName> ConventionalNames::at(std::string_view path) const {
    if (!is_plain_hardware_path(path)) {
        return std::nullopt;
    }
    const auto found = find_above(controllers_, path);
    return found == controllers_.end()
               ? std::nullopt
               : name_on_controller(found->second, path.substr(found->first.size() + 1));
}

std::vector<std::string> ConventionalNames::links(const Record& record, const Node& node) const {
    if (record.class_name == "serial") {
        return {fmt::format("/dev/ttyf{}", record.instance)};
    }
    const auto name = at(record.path);
    const bool is_tape = record.class_name == "tape";
    if (!name || (!is_tape && record.class_name != "disk")) {
        return {};
    }
    const std::string start =
        is_tape ? "/dev/rmt/" + name->tape : fmt::format("/dev/{}dsk/{}", node.prefix, name->disk);
    auto paths = is_tape ? tape_parts(node) : disk_parts(node);
    for (std::string& path : paths) {
        path = fmt::format("{}{}{}", start, path, name->tail);
    }
    return paths;
}

std::function<std::string(const Record&)> describe_conventional(const Table& table) {
    return [names = ConventionalNames(table)](const Record& record) -> std::string {
        if (record.class_name == "serial") {
            return fmt::format("IOTREE_TTYF=ttyf{}\n", record.instance);
        }
        const auto name = names.at(record.path);
        if (!name || (record.class_name != "disk" && record.class_name != "tape")) {
            return {};
        }
        return fmt::format("IOTREE_UNIT={}\n{}",
                           record.class_name == "disk" ? name->disk : name->tape,
                           name->tail.empty() ? "" : "IOTREE_UNIT_TAIL=" + name->tail + '\n');
    };
}

} // namespace iotree
