// SPDX-License-Identifier: GPL-2.0
#include "formats/classic_writer.hpp"

#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "formats/record_set.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

void collect_lost_extras(const Extras& extras, const Capacity& capacity,
                         std::set<std::string>& lost) {
    for (const auto& extra : extras) {
        if (!extra.first.starts_with(capacity.extras_prefix)) {
            lost.insert("x-" + extra.first);
        }
    }
}

void note_lost_fields(const Table& table, const Format& format, const Capacity& capacity,
                      Rendering& rendering) {
    std::set<std::string> lost;
    const auto note_if_any = [&](const char* what, std::string Record::*field) {
        if (std::any_of(table.records.begin(), table.records.end(),
                        [&](const Record& record) { return !(record.*field).empty(); })) {
            lost.insert(what);
        }
    };
    note_if_any("identities", &Record::identity);
    note_if_any("labels", &Record::partition_table);
    note_if_any("volumes", &Record::volume);
    note_if_any("carriers", &Record::carrier);
    note_if_any("products", &Record::product);
    note_if_any("models", &Record::model);
    note_if_any("reasons", &Record::why);
    if (!capacity.drivers) {
        note_if_any("drivers", &Record::driver);
    }
    if (!list_aliases(table).empty()) {
        lost.insert("aliases");
    }
    if (!capacity.majors && !table.majors.empty()) {
        lost.insert("majors");
    }
    collect_lost_extras(table.extras, capacity, lost);
    for (const DriverMajors& majors : table.majors) {
        collect_lost_extras(majors.extras, capacity, lost);
    }
    for (const Record& record : table.records) {
        collect_lost_extras(record.extras, capacity, lost);
    }
    if (!lost.empty()) {
        rendering.notes.push_back(fmt::format("{} has no place for {}", format.name,
                                              join({lost.begin(), lost.end()}, ", ")));
    }
}

std::string why_path_misfits(const Record& record, const Capacity& capacity) {
    if (std::max(record.path.size(), record.driver.size()) > max_classic_text) {
        return fmt::format("its path or driver is longer than {} bytes", max_classic_text);
    }
    if (!capacity.relative_paths && !record.path.starts_with('/')) {
        return fmt::format("its path '{}' does not start with a slash", record.path);
    }
    return {};
}

} // namespace

bool is_placed(const Record& record) {
    return !record.retired && !record.displaced && !record.path.empty();
}

std::vector<const Record*> placed_records(const Table& table, const Format& format,
                                          const Capacity& capacity, Rendering& rendering) {
    std::vector<const Record*> placed;
    std::vector<std::string> placeless;
    RecordSet places =
        make_record_set(table.records.size(), {.driver = capacity.drivers, .path = true});
    for (const Record& record : table.records) {
        if (!is_placed(record)) {
            placeless.push_back(record.name());
        } else if (const auto cause = why_path_misfits(record, capacity); !cause.empty()) {
            rendering.misfits.push_back(
                fmt::format("{} cannot hold {}: {}", format.name, record.name(), cause));
        } else if (!places.insert(&record).second) {
            rendering.misfits.push_back(fmt::format("{} cannot hold {}: another {} is at {}",
                                                    format.name, record.name(), record.class_name,
                                                    record.path));
        } else {
            placed.push_back(&record);
        }
    }
    note_lost_fields(table, format, capacity, rendering);
    if (!placeless.empty()) {
        rendering.notes.push_back(
            fmt::format("{} has no place for numbers that are retired or have no path of their "
                        "own: {}",
                        format.name, join(placeless, " ")));
    }
    return placed;
}

const std::string* find_extra(const Extras& extras, std::string_view key) {
    const auto found = std::find_if(extras.begin(), extras.end(),
                                    [&](const auto& extra) { return extra.first == key; });
    return found == extras.end() ? nullptr : &found->second;
}

uint32_t number_in_format(const Record& record, const Format& format) {
    const std::string* own = find_extra(record.extras, format.own_number_key);
    const auto number = own != nullptr ? parse_number(*own) : std::nullopt;
    return number && *number <= max_instance ? static_cast<uint32_t>(*number) : record.instance;
}

std::string classic_preamble(std::string_view manual_page) {
    return fmt::format(
        "# Written by iotree; see {}. Numbers are unique within a class.\n"
        "# To renumber a device, change its number, then reboot or run 'iotree scan'.\n",
        manual_page);
}

} // namespace iotree
