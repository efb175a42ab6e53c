// SPDX-License-Identifier: GPL-2.0
#include <cstring>

#include <endian.h>

#include "base/strings.hpp"
#include "formats/classic_writer.hpp"
#include "formats/ioconfig_layout.hpp"

namespace iotree::ioconfig {
namespace {

template <typename Layout>
std::string bytes_of(const Layout& layout) {
    std::string bytes(sizeof layout, '\0');
    std::memcpy(bytes.data(), &layout, sizeof layout);
    return bytes;
}

// Returns what did not fit.
template <size_t size>
std::string_view fill(std::array<char, size>& field, std::string_view text) {
    return text.substr(text.copy(field.data(), size));
}

// Whether the name fits its field; if not, `rendering` is told why.
bool name_fits(const std::string& owner, std::string_view what, const std::string& name,
               Rendering& rendering) {
    if (name.size() > sizeof(NameField)) {
        rendering.misfits.push_back(fmt::format(
            "ioconfig cannot hold {}: the {} '{}' has {} characters, and the limit is {}", owner,
            what, name, name.size(), sizeof(NameField)));
    } else if (name.find('\0') != std::string::npos) {
        rendering.misfits.push_back(
            fmt::format("ioconfig cannot hold {}: the {} has a NUL in it", owner, what));
    } else {
        return true;
    }
    return false;
}

void write_device(const Record& record, Rendering& rendering) {
    const std::string* own_class = find_extra(record.extras, class_key);
    const std::string& class_name = own_class != nullptr ? *own_class : record.class_name;
    const std::string owner = record.name() + " at " + record.path;
    if (!name_fits(owner, "driver", record.driver, rendering) ||
        !name_fits(owner, "class", class_name, rendering)) {
        return;
    }
    if (record.driver.starts_with('_')) {
        rendering.misfits.push_back(
            fmt::format("ioconfig cannot hold {}: the driver '{}' starts with an underscore", owner,
                        record.driver));
        return;
    }
    Device device{};
    fill(device.name, record.driver);
    fill(device.class_name, class_name);
    device.hw_path.version = htobe16(layout_version);
    device.hw_path.length = htobe16(static_cast<uint16_t>(record.path.size()));
    device.instance = htobe32(record.instance);
    std::string_view rest = fill(device.hw_path.text, record.path);
    rendering.bytes += bytes_of(device);
    while (!rest.empty()) {
        Continuation more{};
        fill(more.type, continuation_type);
        rest = fill(more.text, rest);
        rendering.bytes += bytes_of(more);
    }
}

void write_majors(const DriverMajors& majors, Rendering& rendering) {
    if (!name_fits("the majors of a driver", "name", majors.driver, rendering)) {
        return;
    }
    DynMajor stored{};
    fill(stored.type, dyn_major_type);
    fill(stored.name, majors.driver);
    stored.c_major = htobe32(static_cast<uint32_t>(majors.character));
    stored.b_major = htobe32(static_cast<uint32_t>(majors.block));
    if (const std::string* reserved = find_extra(majors.extras, reserved_key)) {
        stored.reserved = htobe32(static_cast<uint32_t>(parse_number(*reserved).value_or(0)));
    }
    rendering.bytes += bytes_of(stored);
}

void write_unknown_records(const Extras& extras, Rendering& rendering) {
    size_t written = 0;
    for (const auto& [key, bytes] : extras) {
        if (!key.starts_with(unknown_record_key)) {
            continue;
        }
        const std::string_view type = bytes.c_str();
        if (!type.starts_with('_') || type == dyn_major_type || type == continuation_type ||
            bytes.size() > record_size || ++written > max_unknown_records) {
            rendering.misfits.push_back(fmt::format(
                "ioconfig cannot hold x-{}: it is not one of at most {} records of unknown types",
                key, max_unknown_records));
        } else {
            rendering.bytes.append(bytes).append(record_size - bytes.size(), '\0');
        }
    }
}

Rendering render(const Table& table) {
    Rendering rendering{bytes_of(htobe32(magic)) + std::string(record_size, '\0')};
    rendering.bytes.reserve((table.records.size() + table.majors.size() + 2) * record_size);
    const Capacity capacity{
        .drivers = true, .majors = true, .relative_paths = true, .extras_prefix = extras_prefix};
    for (const Record* record : placed_records(table, ioconfig_format, capacity, rendering)) {
        write_device(*record, rendering);
    }
    for (const DriverMajors& majors : table.majors) {
        write_majors(majors, rendering);
    }
    write_unknown_records(table.extras, rendering);

    RootNode root{};
    fill(root.name, root_name);
    fill(root.class_name, root_name);
    root.version = htobe16(layout_version);
    root.records = htobe32(static_cast<uint32_t>(rendering.bytes.size() / record_size));
    rendering.bytes.replace(sizeof magic, record_size, bytes_of(root));
    return rendering;
}

} // namespace
} // namespace iotree::ioconfig

const iotree::Format iotree::ioconfig_format{
    .name = "ioconfig", .list = ioconfig::list, .render = ioconfig::render, .is_classic = true};
