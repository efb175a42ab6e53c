// SPDX-License-Identifier: GPL-2.0
// IRIX: number /hw/path
#include "formats/classes.hpp"
#include "formats/classic_writer.hpp"
#include "numbering/typed_path.hpp"

namespace iotree {
namespace {

Record read_controller_line(const Line& line) {
    const auto fields = line.fields(Quotes::shell);
    if (fields.size() != 2) {
        line.fail("expected a number and a path under /hw, and found {} field{}", fields.size(),
                  fields.size() == 1 ? "" : "s");
    }
    const uint64_t number = line.number_in(fields[0], "the first field", max_instance);
    if (!fields[1].starts_with("/hw/")) {
        line.fail("the path '{}' does not start with /hw/", fields[1]);
    }
    return {.class_name = {},
            .instance = static_cast<uint32_t>(number),
            .path = std::string(path_from_hw(fields[1]))};
}

FormatListing list_ioconfig_conf(const std::string& name, std::string_view bytes) {
    const TextFile file(name, bytes);
    const ClassHeadings headings(file);
    FormatListing listing{name};
    listing.reserve_for(file);
    for (const Line& line : file.lines()) {
        Record record = read_controller_line(line);
        const std::string_view stated = headings.class_at(line);
        // A tape and a disk have one kind of path, and differ only in their leaves.
        const bool is_tape = line.text().find(record.path + "/tape") != std::string_view::npos;
        record.class_name = stated.empty() ? class_of_path(is_tape ? "tape" : record.path) : stated;
        listing.add(std::move(record), {line.number(), stated.empty()});
    }
    return listing;
}

Rendering render_ioconfig_conf(const Table& table) {
    Rendering rendering{classic_preamble("ioconfig.conf(5)")};
    HeadingWriter headings(rendering.bytes);
    const Capacity capacity{.extras_prefix = ioconfig_conf_format.own_number_key};
    for (const Record* record : placed_records(table, ioconfig_conf_format, capacity, rendering)) {
        headings.enter(record->class_name);
        rendering.bytes += fmt::format("{} {}\n", number_in_format(*record, ioconfig_conf_format),
                                       quote_if_needed("/hw" + record->path));
    }
    headings.finish();
    return rendering;
}

} // namespace

const Format ioconfig_conf_format{.name = "ioconfig.conf",
                                  .list = list_ioconfig_conf,
                                  .render = render_ioconfig_conf,
                                  .is_classic = true,
                                  .own_number_key = "irix.number"};

} // namespace iotree
