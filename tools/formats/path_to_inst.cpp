// SPDX-License-Identifier: GPL-2.0
// Solaris: "physical name" instance "driver binding name"
#include <algorithm>
#include <utility>

#include "formats/classes.hpp"
#include "formats/classic_writer.hpp"
#include "formats/solaris_aliases.hpp"
#include "numbering/typed_path.hpp"

namespace iotree {
namespace {

constexpr std::string_view alias_key = "solaris.alias";

void resolve_alias(Record& record) {
    if (std::string driver = driver_of_alias(record.driver); driver != record.driver) {
        record.extras.emplace_back(alias_key, std::exchange(record.driver, std::move(driver)));
    }
}

// The alias that the record came with, for as long as that stands for its driver.
const std::string& solaris_driver_name(const Record& record) {
    const std::string* alias = find_extra(record.extras, alias_key);
    return alias != nullptr && driver_of_alias(*alias) == record.driver ? *alias : record.driver;
}

Record read_instance_line(const Line& line) {
    auto fields = line.fields();
    if (fields.size() != 3) {
        line.fail(R"(expected "path" number "driver", and found {} field{})", fields.size(),
                  fields.size() == 1 ? "" : "s");
    }
    const std::string_view text = line.text();
    if (!text.starts_with('"') || std::count(text.begin(), text.end(), '"') < 4) {
        line.fail("the path and the driver must each be in double quotes");
    }
    if (!fields[0].starts_with('/')) {
        line.fail("the path '{}' does not start with a slash", fields[0]);
    }
    return {.class_name = {},
            .instance =
                static_cast<uint32_t>(line.number_in(fields[1], "the instance", max_instance)),
            .driver = std::move(fields[2]),
            .path = std::string(path_from_hw(fields[0]))};
}

FormatListing list_path_to_inst(const std::string& name, std::string_view bytes) {
    const TextFile file(name, bytes);
    const ClassHeadings headings(file);
    FormatListing listing{name};
    listing.reserve_for(file);
    for (const Line& line : file.lines()) {
        Record record = read_instance_line(line);
        resolve_alias(record);
        const std::string_view stated = headings.class_at(line);
        record.class_name = stated.empty() ? class_of_driver(record.driver) : stated;
        listing.add(std::move(record), {line.number(), stated.empty()});
    }
    return listing;
}

Rendering render_path_to_inst(const Table& table) {
    Rendering rendering{classic_preamble("path_to_inst(5)")};
    HeadingWriter headings(rendering.bytes);
    const Capacity capacity{.drivers = true, .extras_prefix = "solaris."};
    for (const Record* record : placed_records(table, path_to_inst_format, capacity, rendering)) {
        headings.enter(record->class_name);
        rendering.bytes += fmt::format("{} {} {}\n", quote(record->path),
                                       number_in_format(*record, path_to_inst_format),
                                       quote(solaris_driver_name(*record)));
    }
    headings.finish();
    return rendering;
}

} // namespace

const Format path_to_inst_format{.name = "path_to_inst",
                                 .list = list_path_to_inst,
                                 .render = render_path_to_inst,
                                 .is_classic = true,
                                 .own_number_key = "solaris.instance"};

} // namespace iotree
