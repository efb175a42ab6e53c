// SPDX-License-Identifier: GPL-2.0
#include "numbering/table.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "base/error.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

int lowest_free_major(const Table& table, const std::string& driver) {
    for (int major = first_major; major <= last_major; ++major) {
        if (std::none_of(table.majors.begin(), table.majors.end(), [&](const DriverMajors& held) {
                return held.block == major || held.character == major;
            })) {
            return major;
        }
    }
    fail("no major from {} to {} is left for driver {}", first_major, last_major, driver);
}

} // namespace

const Record* Table::find(std::string_view name) const {
    const auto parsed = parse_name(name);
    if (!parsed) {
        return nullptr;
    }
    const auto found = std::find_if(records.begin(), records.end(), [&](const Record& record) {
        return record.instance == parsed->instance && record.class_name == parsed->class_name;
    });
    return found == records.end() ? nullptr : &*found;
}

Record* Table::find(std::string_view name) {
    const Record* found = std::as_const(*this).find(name);
    return found == nullptr ? nullptr : &records[static_cast<size_t>(found - records.data())];
}

bool Table::same_content(const Table& other) const {
    return records == other.records && majors == other.majors && extras == other.extras &&
           after_loss == other.after_loss && places == other.places;
}

unsigned Table::format_version() const {
    const auto has_aliases = [](const Record& record) { return !record.aliases.empty(); };
    if (!places.empty() || std::ranges::any_of(records, has_aliases)) {
        return 3;
    }
    const bool fits_first = std::ranges::all_of(records, [](const Record& record) {
        return record.other_ids.empty() && record.volume.empty() && record.carrier.empty() &&
               record.product.empty() && !record.blank && !record.interim;
    });
    return fits_first ? 1 : 2;
}

void Table::sort() {
    const auto by_name = [](const Record& a, const Record& b) {
        return std::tie(a.class_name, a.instance) < std::tie(b.class_name, b.instance);
    };
    if (!std::is_sorted(records.begin(), records.end(), by_name)) {
        std::sort(records.begin(), records.end(), by_name);
    }
}

bool is_class_name(std::string_view text) {
    const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
    const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    return !text.empty() && text.size() <= max_class_name && is_letter(text.front()) &&
           !is_digit(text.back()) && std::all_of(text.begin(), text.end(), [&](char c) {
               return is_letter(c) || is_digit(c) || c == '_';
           });
}

std::optional<Name> parse_name(std::string_view text) {
    constexpr std::string_view folder = "/dev/io/";
    if (text.starts_with(folder)) {
        text.remove_prefix(folder.size());
    }
    const size_t digits = text.find_last_not_of("0123456789") + 1;
    const auto instance = parse_number(text.substr(digits));
    if (!is_class_name(text.substr(0, digits)) || !instance || *instance > max_instance) {
        return std::nullopt;
    }
    return Name{std::string(text.substr(0, digits)), static_cast<uint32_t>(*instance)};
}

std::optional<Clash> find_clash(const std::vector<Record>& records) {
    std::unordered_map<std::string, size_t> names(records.size());
    std::unordered_map<std::string, size_t> devices(records.size());
    for (size_t index = 0; index < records.size(); ++index) {
        const Record& record = records[index];
        if (const auto [held, fresh] = names.emplace(record.name(), index); !fresh) {
            return Clash{held->second, index, fmt::format("{} is given twice", record.name())};
        }
        if (record.retired || record.displaced || record.path.empty()) {
            continue;
        }
        std::string key = record.class_name;
        for (const auto* part : {&record.driver, &record.path, &record.identity,
                                 &record.partition_table, &record.volume}) {
            key.append(1, '\0').append(*part);
        }
        if (const auto [held, fresh] = devices.emplace(std::move(key), index); !fresh) {
            return Clash{held->second, index,
                         fmt::format("{} and {} are the same device, at {}",
                                     records[held->second].name(), record.name(), record.path)};
        }
    }
    return std::nullopt;
}

DriverMajors assign_majors(Table& table, const std::string& driver, bool block, bool character) {
    const auto held =
        std::find_if(table.majors.begin(), table.majors.end(),
                     [&](const DriverMajors& entry) { return entry.driver == driver; });
    DriverMajors majors = held != table.majors.end() ? *held : DriverMajors{driver};
    if (block && majors.block == no_major) {
        majors.block =
            majors.character != no_major ? majors.character : lowest_free_major(table, driver);
    }
    if (character && majors.character == no_major) {
        majors.character =
            majors.block != no_major ? majors.block : lowest_free_major(table, driver);
    }
    if (held != table.majors.end()) {
        *held = majors;
    } else if (block || character) {
        table.majors.push_back(majors);
    }
    return majors;
}

} // namespace iotree
