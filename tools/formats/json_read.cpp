// SPDX-License-Identifier: GPL-2.0
// The one file of the formats that includes nlohmann-json, which is slow to compile. It reads
// through SAX events: a document tree of a million records would take gigabytes.
#include <algorithm>
#include <limits>
#include <map>

#include <nlohmann/json.hpp>

#include "base/encoding.hpp"
#include "base/strings.hpp"
#include "base/typography.hpp"
#include "formats/json.hpp"
#include "numbering/aliases.hpp"
#include "numbering/typed_path.hpp"

namespace iotree::json_table {
namespace {

using Json = nlohmann::json;

// Counts the lines that the parser has passed.
struct CountingIterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = const char&;

    const char* at;
    size_t* line;
    size_t breaks = 0; // they count once a token follows, since the parser looks one byte ahead

    reference operator*() const { return *at; }
    CountingIterator& operator++() {
        if (*at == '\n') {
            ++breaks;
        } else {
            *line += std::exchange(breaks, 0);
        }
        ++at;
        return *this;
    }
    bool operator==(const CountingIterator& other) const { return at == other.at; }
};

enum class Scope {
    document,
    table,
    records,
    record,
    places,
    place,
    majors,
    major,
    extras,
    texts,
    bytes
};

class TableBuilder {
public:
    explicit TableBuilder(const std::string& file)
        : listing_{.file = file, .longest_path = SIZE_MAX} {}

    FormatListing build(std::string_view text) {
        Json::sax_parse(CountingIterator{text.data(), &line_},
                        CountingIterator{text.data() + text.size(), &line_}, this,
                        Json::input_format_t::json, true, true);
        repair_paths(listing_.table);
        if (const auto fault = find_alias_fault(listing_.table)) {
            throw LineError(listing_.file, alias_lines_.at(fault->alias), fault->cause);
        }
        return std::move(listing_);
    }

    bool null() { return reject_value("null"); }
    bool number_integer(int64_t /*value*/) { return reject_value("a negative number"); }
    bool number_float(double /*value*/, const std::string& text) { return reject_value(text); }
    bool binary(Json::binary_t& /*value*/) { return reject_value("binary"); }

    bool boolean(bool value) {
        for (const auto& [name, member] : flag_fields) {
            if (at(Scope::record, name)) {
                record_.*member = value;
                return true;
            }
        }
        return reject_value("true or false");
    }

    bool number_unsigned(uint64_t value) {
        if (scope() == Scope::bytes) {
            bytes_ += static_cast<char>(at_most(value, 255));
        } else if (at(Scope::record, "instance")) {
            record_.instance = static_cast<uint32_t>(at_most(value, max_instance));
        } else if (at(Scope::major, "block") || at(Scope::major, "char")) {
            DriverMajors& majors = listing_.table.majors.back();
            (key_ == "block" ? majors.block : majors.character) =
                static_cast<int>(at_most(value, max_major_number));
        } else if (at(Scope::table, "generation")) {
            listing_.table.generation = at_most(value, std::numeric_limits<int64_t>::max());
        } else if (!at(Scope::table, "version")) {
            reject_value("a number");
        } else if (value == 0 || value > newest_table_version) {
            reject(fmt::format("this iotree reads versions 1 to {} of the format, not {}",
                               newest_table_version, value));
        }
        return true;
    }

    bool string(std::string& value) {
        if (scope() == Scope::extras) {
            extras_->emplace_back(key_, value);
        } else if (scope() == Scope::texts) {
            if (value.empty() || texts_->size() == max_other_ids) {
                reject(fmt::format("'{}' holds up to {} texts, none empty", key_, max_other_ids));
            }
            texts_->push_back(value);
        } else if (at(Scope::place, "alias") || at(Scope::place, "class")) {
            Place& place = listing_.table.places.back();
            (key_ == "alias" ? place.alias : place.class_name) = value;
        } else if (at(Scope::record, "class")) {
            if (!is_class_name(value)) {
                reject(fmt::format("'{}' is not a class name", value));
            }
            record_.class_name = value;
        } else if (at(Scope::major, "driver")) {
            listing_.table.majors.back().driver = value;
        } else if (!at(Scope::table, "format")) {
            set_text_field(value);
        } else if (value != title) {
            reject(fmt::format("the format is '{}', not '{}'", value, title));
        }
        return true;
    }

    bool key(std::string& name) {
        key_ = name;
        if (scope() == Scope::extras) {
            if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._-") !=
                                    std::string::npos) {
                reject(fmt::format("the key '{}' is not made of a-z, 0-9, '.', '_' and '-'", name));
            }
            return true;
        }
        const auto& known = known_keys(scope());
        if (std::find(known.begin(), known.end(), name) == known.end()) {
            reject(fmt::format("unknown key '{}'{}", name, suggestion(name, known)));
        }
        if (has_seen(name)) {
            reject(fmt::format("'{}' is given twice", name));
        }
        open_.back().keys.push_back(name);
        return true;
    }

    bool start_object(size_t /*size*/) {
        if (scope() == Scope::document) {
            return enter(Scope::table);
        }
        if (scope() == Scope::records) {
            record_ = {};
            record_line_ = line_;
            return enter(Scope::record);
        }
        if (scope() == Scope::places) {
            if (listing_.table.places.size() == max_records) {
                reject(fmt::format("more places than the limit of {}", max_records));
            }
            listing_.table.places.emplace_back();
            return enter(Scope::place);
        }
        if (scope() == Scope::majors) {
            if (listing_.table.majors.size() == max_records) {
                reject(fmt::format("more majors than the limit of {}", max_records));
            }
            listing_.table.majors.emplace_back();
            return enter(Scope::major);
        }
        if (at(Scope::table, "extras")) {
            extras_ = &listing_.table.extras;
        } else if (at(Scope::record, "extras")) {
            extras_ = &record_.extras;
        } else if (at(Scope::major, "extras")) {
            extras_ = &listing_.table.majors.back().extras;
        } else {
            reject_value("an object");
        }
        return enter(Scope::extras);
    }

    bool end_object() {
        if (scope() == Scope::record) {
            require({"class", "instance"});
            for (const std::string& alias : record_.aliases) {
                alias_lines_[alias] = record_line_;
            }
            listing_.add(std::move(record_), {record_line_});
        } else if (scope() == Scope::place) {
            require({"alias", "class", "paths"});
            alias_lines_[listing_.table.places.back().alias] = line_;
        } else if (scope() == Scope::major) {
            require({"driver"});
        } else if (scope() == Scope::table) {
            require({"format", "version", "records"});
        }
        extras_ = nullptr;
        open_.pop_back();
        return true;
    }

    bool start_array(size_t /*size*/) {
        if (at(Scope::table, "records") || at(Scope::table, "majors")) {
            return enter(key_ == "records" ? Scope::records : Scope::majors);
        }
        if (at(Scope::table, "places")) {
            return enter(Scope::places);
        }
        if (at(Scope::record, other_ids_key) || at(Scope::record, "aliases")) {
            texts_ = key_ == other_ids_key ? &record_.other_ids : &record_.aliases;
            return enter(Scope::texts);
        }
        if (at(Scope::place, "paths")) {
            texts_ = &listing_.table.places.back().paths;
            return enter(Scope::texts);
        }
        if (scope() != Scope::record && scope() != Scope::major && scope() != Scope::extras &&
            scope() != Scope::texts) {
            reject_value("an array");
        }
        bytes_.clear();
        return enter(Scope::bytes);
    }

    bool end_array() {
        const bool was_text = scope() == Scope::bytes;
        open_.pop_back();
        return !was_text || string(bytes_);
    }

    bool parse_error(size_t /*position*/, const std::string& /*token*/,
                     const Json::exception& error) {
        // The library's text starts with its own code and position, and may end with a whole token.
        const std::string_view text = error.what();
        const size_t colon = text.find(": ");
        reject(fmt::format("this is not JSON: {}",
                           text.substr(colon == std::string_view::npos ? 0 : colon + 2, 200)));
    }

private:
    struct Open {
        Scope scope;
        std::vector<std::string> keys{};
    };

    static const std::vector<std::string>& known_keys(Scope scope) {
        static const std::vector<std::string> table{"format", "version", "generation", "records",
                                                    "places", "majors",  "extras"};
        static const std::vector<std::string> place{"alias", "class", "paths"};
        static const std::vector<std::string> major{"driver", "block", "char", "extras"};
        static const std::vector<std::string> record = [] {
            std::vector<std::string> keys{"class", "instance", "extras", "aliases",
                                          std::string(other_ids_key)};
            for (const auto& field : text_fields) {
                keys.emplace_back(field.first);
            }
            for (const auto& field : flag_fields) {
                keys.emplace_back(field.first);
            }
            return keys;
        }();
        if (scope == Scope::table || scope == Scope::place) {
            return scope == Scope::table ? table : place;
        }
        return scope == Scope::major ? major : record;
    }

    [[nodiscard]] Scope scope() const { return open_.back().scope; }
    [[nodiscard]] bool at(Scope wanted, std::string_view key) const {
        return scope() == wanted && key_ == key;
    }
    [[nodiscard]] bool has_seen(std::string_view key) const {
        const auto& keys = open_.back().keys;
        return std::find(keys.begin(), keys.end(), key) != keys.end();
    }

    bool enter(Scope inner) {
        open_.push_back({inner});
        return true;
    }

    void set_text_field(const std::string& value) {
        for (const auto& [name, member] : text_fields) {
            if (at(Scope::record, name)) {
                record_.*member = value;
                return;
            }
        }
        reject_value("text");
    }

    void require(std::initializer_list<std::string_view> keys) const {
        for (const std::string_view key : keys) {
            if (!has_seen(key)) {
                reject(fmt::format("the object that ends here has no '{}'", key));
            }
        }
    }

    [[nodiscard]] uint64_t at_most(uint64_t value, uint64_t most) const {
        if (value > most) {
            reject(fmt::format("'{}' has {}, and the limit is {}", key_, value, most));
        }
        return value;
    }

    [[noreturn]] void reject(const std::string& cause) const {
        throw LineError(listing_.file, line_, cause);
    }

    [[noreturn]] bool reject_value(std::string_view found) const {
        if (scope() == Scope::document || scope() == Scope::records || scope() == Scope::places ||
            scope() == Scope::majors) {
            reject(fmt::format("expected an object, as 'iotree export --format json' writes, and "
                               "found {}",
                               found));
        }
        reject(fmt::format("'{}' cannot be {}", key_, found));
    }

    FormatListing listing_;
    size_t line_ = 1;
    std::vector<Open> open_{{Scope::document}};
    std::string key_;
    std::string bytes_;
    Extras* extras_ = nullptr;
    std::vector<std::string>* texts_ = nullptr;
    std::map<std::string, size_t> alias_lines_; // the last that gives each
    Record record_;
    size_t record_line_ = 0;
};

} // namespace

FormatListing list(const std::string& file, std::string_view bytes) {
    auto [text, unclear_lines] = decode_text(bytes);
    if (text.find('\0') != std::string::npos) { // the parser would take it for the end
        fail("{} holds binary data, not JSON", file);
    }
    if (!unclear_lines.empty()) {
        warn_of_unclear_encoding(file, unclear_lines[0]);
    }
    // Valid JSON is read as it is. What a word processor has spoilt gets a second chance.
    if (has_odd_characters(text) && !Json::accept(text, true)) {
        text = with_plain_punctuation(std::move(text));
    }
    return TableBuilder(file).build(text);
}

std::string encode(const std::string& text) {
    if (std::all_of(text.begin(), text.end(),
                    [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
        return '"' + text + '"';
    }
    try {
        return Json(text).dump(-1, ' ', true);
    } catch (const Json::type_error&) {
        return Json(std::vector<unsigned char>(text.begin(), text.end())).dump();
    }
}

} // namespace iotree::json_table
