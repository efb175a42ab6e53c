// SPDX-License-Identifier: GPL-2.0
#include "store/native.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <map>

#include "base/strings.hpp"
#include "base/text.hpp"
#include "numbering/aliases.hpp"
#include "numbering/typed_path.hpp"

namespace iotree {
namespace {

constexpr std::string_view format_name = "iotree-instances";
constexpr uint64_t max_major = 65535;
// Leaves room to count on.
constexpr uint64_t max_generation = std::numeric_limits<int64_t>::max();

constexpr std::string_view preamble =
    "# Which device has which number; see iotree-instances(5). An edit takes effect at the\n"
    "# next 'iotree scan' or boot. Comments are not kept: write x-note=\"...\" on a line.\n"
    "#\n"
    "# class, number, driver, hardware path, and what else is known\n";

constexpr std::array text_fields{
    std::pair{std::string_view("id"), &Record::identity},
    std::pair{std::string_view("label"), &Record::partition_table},
    std::pair{std::string_view("volume"), &Record::volume},
    std::pair{std::string_view("carrier"), &Record::carrier},
    std::pair{std::string_view("product"), &Record::product},
    std::pair{std::string_view("model"), &Record::model},
    std::pair{std::string_view("why"), &Record::why},
};
constexpr std::array flag_fields{
    std::pair{std::string_view("retired"), &Record::retired},
    std::pair{std::string_view("shared"), &Record::shared},
    std::pair{std::string_view("displaced"), &Record::displaced},
    std::pair{std::string_view("provisional"), &Record::provisional},
    std::pair{std::string_view("reserved"), &Record::reserved},
    std::pair{std::string_view("blank"), &Record::blank},
    std::pair{std::string_view("interim"), &Record::interim},
};
constexpr std::string_view other_id_key = "also";
constexpr std::string_view alias_key = "alias";
// No class has a hyphen in its name.
constexpr std::string_view place_keyword = "place-alias";
// Extras are marked, so that a mistyped key of our own is an error and not an extra.
constexpr std::string_view extra_mark = "x-";

using Fields = std::vector<std::string>;

std::pair<std::string_view, std::string_view> split_pair(std::string_view field) {
    const size_t equals = std::min(field.find('='), field.size());
    return {field.substr(0, equals), field.substr(std::min(equals + 1, field.size()))};
}

void read_extra(const Line& line, const std::string& field, Extras& extras,
                const std::vector<std::string>& known) {
    const auto [key, value] = split_pair(field);
    if (!key.starts_with(extra_mark) || key.size() == field.size() || key == extra_mark ||
        key.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._-") != std::string::npos) {
        line.fail("unknown field '{}'{}", field, suggestion(key, known));
    }
    extras.emplace_back(key.substr(extra_mark.size()), value);
}

void read_record_field(const Line& line, const std::string& field, Record& record) {
    const auto [key, value] = split_pair(field);
    if (key == other_id_key && !value.empty()) {
        if (record.other_ids.size() == max_other_ids) {
            line.fail("more {}= fields than the limit of {}", key, max_other_ids);
        }
        record.other_ids.emplace_back(value);
        return;
    }
    if (key == alias_key && key.size() < field.size()) {
        record.aliases.emplace_back(value);
        return;
    }
    for (const auto& [name, member] : text_fields) {
        if (key == name && key.size() < field.size()) {
            if (!(record.*member).empty()) {
                line.fail("{}= is given twice", key);
            }
            record.*member = value;
            return;
        }
    }
    for (const auto& [name, member] : flag_fields) {
        if (field == name) {
            record.*member = true;
            return;
        }
    }
    static const std::vector<std::string> known{
        "id=",      "also=", "label=",  "volume=", "carrier=",  "product=",
        "model=",   "why=",  "retired", "shared",  "displaced", "provisional",
        "reserved", "blank", "interim", "alias="};
    read_extra(line, field, record.extras, known);
}

bool is_flag(std::string_view word) {
    return std::ranges::any_of(flag_fields, [&](const auto& flag) { return flag.first == word; });
}

// Whether a driver or a path needs quotes, so as not to be taken for a field.
bool looks_like_field(std::string_view text) {
    return is_flag(text) || (!text.starts_with('/') && text.find('=') != std::string_view::npos);
}

bool is_bare(const Line& line, size_t index) {
    return !line.typed_fields()[index].typed.starts_with('"');
}

// Reads the driver and the path, and returns how many of the two the line has. A line with a flag
// in the place of either cannot be refused: earlier releases stored such lines.
size_t read_columns(const Line& line, const Fields& fields, Record& record) {
    const auto is_column = [&](size_t index) {
        return index < fields.size() && !(looks_like_field(fields[index]) && is_bare(line, index));
    };
    if (is_column(3)) {
        record.driver = fields[2];
        record.path = fields[3];
        return 2;
    }
    const bool has_one = is_column(2);
    const bool has_path = has_one && fields[2].find('/') != std::string::npos;
    if (fields.size() < 4 || !is_flag(fields[3])) {
        const char* missing = has_path ? "the driver is" : "the hardware path is";
        line.fail("{} missing; write \"\" for none",
                  has_one ? missing : "the driver and the hardware path are");
    }
    if (has_one) {
        (has_path ? record.path : record.driver) = fields[2];
    }
    return has_one ? 1 : 0;
}

// Takes the single quotes of a shell off the path, and puts the two columns in their order.
bool repair_columns(const Line& line, Record& record) {
    if (record.path.starts_with('\'') && is_bare(line, 3)) {
        record.path = std::string(without_quotes(record.path));
        return true;
    }
    // A word that is nearly a flag is no driver.
    if (record.driver.starts_with('/') && !record.path.starts_with('/') && is_bare(line, 2) &&
        suggestion(record.path, {"reserved", "retired"}).empty()) {
        std::swap(record.driver, record.path);
        return true;
    }
    return false;
}

// Returns whether the line had to be repaired.
bool read_record(const Line& line, Fields& fields, Record& record) {
    if (!is_class_name(fields[0])) {
        line.fail("'{}' is not a class: expected a line like 'disk 3 sd /pci/...'", fields[0]);
    }
    if (fields.size() < 2) {
        line.fail("expected a class, a number, a driver and a hardware path");
    }
    record.class_name = std::move(fields[0]);
    record.instance = static_cast<uint32_t>(line.number_in(fields[1], "the number", max_instance));
    const size_t columns = read_columns(line, fields, record);
    for (size_t index = 2 + columns; index < fields.size(); ++index) {
        read_record_field(line, fields[index], record);
    }
    return columns < 2 || repair_columns(line, record);
}

DriverMajors read_majors(const Line& line, const Fields& fields) {
    if (matches_pattern("@(block|char)=*", fields[1]) && is_bare(line, 1)) {
        line.fail("the driver is missing before {}", fields[1]);
    }
    DriverMajors majors{fields[1]};
    for (size_t index = 2; index < fields.size(); ++index) {
        const auto [key, value] = split_pair(fields[index]);
        if (key == "block" || key == "char") {
            (key == "block" ? majors.block : majors.character) =
                static_cast<int>(line.number_in(value, "the major", max_major));
        } else {
            read_extra(line, fields[index], majors.extras, {"block", "char"});
        }
    }
    return majors;
}

Place read_place(const Line& line, const Fields& fields) {
    if (fields.size() < 4) {
        line.fail("expected '{} ALIAS CLASS PATH...'", place_keyword);
    }
    return {fields[1], fields[2], {fields.begin() + 3, fields.end()}};
}

// Checks that the file is a table, of our version, and whole, before any line is judged.
void check_frame(const TextFile& file) {
    const auto& lines = file.lines();
    if (lines.empty()) {
        fail("{} {}", file.name(), file.comments().empty() ? "is empty" : "holds only comments");
    }
    if (!lines[0].text().starts_with(format_name)) {
        fail("{}: this is not an instance table: it does not start with '{} {}'", lines[0].where(),
             format_name, newest_table_version);
    }
    const Fields header = lines[0].fields();
    const auto version = header.size() == 2 ? parse_number(header[1]) : std::nullopt;
    if (version > newest_table_version) {
        throw NewerFormatError(
            fmt::format("{}: format version {} needs a newer iotree", lines[0].where(), *version));
    }
    const auto is_end = [](const Line& line) {
        return trim(line.text().substr(0, line.text().find('#'))) == "end";
    };
    const auto end = std::find_if(lines.begin(), lines.end(), is_end);
    if (end == lines.end()) {
        fail("{}: the file is cut short: there is no 'end' line", lines.back().where());
    }
    if (version.value_or(0) == 0) {
        lines[0].fail("expected '{} {}'", format_name, newest_table_version);
    }
    if (end + 1 != lines.end()) {
        end[1].fail("this line comes after 'end'; move it above");
    }
}

std::string quote_column(std::string_view text) {
    const bool misleads = is_flag(text) || text.find_first_of("='") != std::string_view::npos;
    return misleads ? quote(text) : quote_if_needed(text);
}

void append_extras(std::string& text, const Extras& extras) {
    for (const auto& [key, value] : extras) {
        text += fmt::format(" {}{}={}", extra_mark, key, quote_if_needed(value));
    }
}

void append_record(std::string& text, const Record& record) {
    // Quotes keep a class from reading as a keyword, even in a file that is cut in the middle of
    // it, and a driver from reading as a path.
    const bool keyword = record.class_name == "major" || record.class_name == "set" ||
                         record.class_name.starts_with("end");
    text += fmt::format(
        "{} {} {} {}", keyword ? quote(record.class_name) : record.class_name, record.instance,
        record.driver.starts_with('/') ? quote(record.driver) : quote_column(record.driver),
        quote_column(record.path));
    for (const std::string& alias : record.aliases) {
        text += fmt::format(" {}={}", alias_key, quote_if_needed(alias));
    }
    for (const auto& [name, member] : flag_fields) {
        if (record.*member) {
            text.append(" ").append(name);
        }
    }
    for (const auto& [name, member] : text_fields) {
        if (!(record.*member).empty()) {
            text.append(" ").append(name).append("=").append(quote_if_needed(record.*member));
        }
        for (size_t at = 0; member == &Record::identity && at < record.other_ids.size(); ++at) {
            text += fmt::format(" {}={}", other_id_key, quote_if_needed(record.other_ids[at]));
        }
    }
    append_extras(text, record.extras);
    text += '\n';
}

} // namespace

Table parse_native(const std::string& name, std::string_view bytes) {
    // Escapes and new evidence lengthen a line, so a limit would let in what cannot be written.
    const TextFile file(name, bytes, std::string::npos);
    check_frame(file);
    Table table;
    std::vector<const Line*> record_lines;
    std::vector<size_t> repaired;
    std::map<std::string, const Line*> alias_lines; // the last that gives each
    for (size_t at = 1; at + 1 < file.lines().size(); ++at) {
        const Line& line = file.lines()[at];
        Fields fields = line.fields();
        const std::string_view keyword = line.text().starts_with('"') ? "" : fields[0].c_str();
        if (keyword == "generation" && fields.size() == 2) {
            table.generation = line.number_in(fields[1], "the generation", max_generation);
        } else if (keyword == "after-loss" && fields.size() == 1) {
            table.after_loss = true;
        } else if (keyword == "major" && fields.size() >= 2) {
            table.majors.push_back(read_majors(line, fields));
        } else if (keyword == "set" && fields.size() == 2) {
            read_extra(line, fields[1], table.extras, {});
        } else if (keyword == place_keyword) {
            table.places.push_back(read_place(line, fields));
            alias_lines[fields[1]] = &line;
        } else if (table.records.size() == max_records) {
            line.fail("more records than the limit of {}", max_records);
        } else {
            if (read_record(line, fields, table.records.emplace_back())) {
                repaired.push_back(table.records.size() - 1);
            }
            record_lines.push_back(&line);
            for (const std::string& alias : table.records.back().aliases) {
                alias_lines[alias] = &line;
            }
        }
    }
    repair_paths(table, std::move(repaired));
    if (const auto clash = find_clash(table.records)) {
        record_lines[clash->second]->fail("{} (see line {})", clash->cause,
                                          record_lines[clash->first]->number());
    }
    if (const auto fault = find_alias_fault(table)) {
        alias_lines.at(fault->alias)->fail("{}", fault->cause);
    }
    return table;
}

std::string format_native(const Table& table) {
    std::string text = fmt::format("{} {}\ngeneration {}\n{}", format_name, table.format_version(),
                                   table.generation, preamble);
    if (table.after_loss) {
        text += "after-loss\n";
    }
    for (const Record& record : table.records) {
        append_record(text, record);
    }
    for (const Place& place : table.places) {
        text += fmt::format("{} {} {}", place_keyword, quote_if_needed(place.alias),
                            quote_if_needed(place.class_name));
        for (const std::string& path : place.paths) {
            text += ' ' + quote_if_needed(path);
        }
        text += '\n';
    }
    for (const DriverMajors& majors : table.majors) {
        text += "major " + quote_column(majors.driver);
        if (majors.block != no_major) {
            text += fmt::format(" block={}", majors.block);
        }
        if (majors.character != no_major) {
            text += fmt::format(" char={}", majors.character);
        }
        append_extras(text, majors.extras);
        text += '\n';
    }
    for (const auto& extra : table.extras) {
        text += "set";
        append_extras(text, {extra});
        text += '\n';
    }
    return text + "end\n";
}

} // namespace iotree
