// SPDX-License-Identifier: GPL-2.0
#include "numbering/edits.hpp"

#include <algorithm>
#include <unordered_set>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "numbering/aliases.hpp"

namespace iotree {
namespace {

Record& live_record(Table& table, const std::string& name) {
    Record* record = table.find(name);
    if (record == nullptr) {
        fail("there is no {}; see 'iotree list'", name);
    }
    if (record->retired) {
        fail("{} is a retired number, and belongs to no device", name);
    }
    return *record;
}

Record left_behind(const Record& record, const std::string& now) {
    return {.class_name = record.class_name,
            .instance = record.instance,
            .why = "its device became " + now,
            .retired = true};
}

// Replaces the table with the edited one, unless an alias cannot stand in that.
void take_if_aliases_stand(Table& table, Table edited) {
    if (const auto fault = find_alias_fault(edited)) {
        throw Error(fault->cause);
    }
    table = std::move(edited);
}

} // namespace

void renumber_records(Table& table, const std::vector<Renumbering>& renumberings) {
    std::unordered_set<std::string> taken;
    for (const auto& [index, instance, why] : renumberings) {
        Record& record = table.records[index];
        const std::string name = record.class_name + std::to_string(instance);
        taken.insert(name);
        if (record.instance == instance) {
            continue;
        }
        Record vacated = left_behind(record, name);
        record.instance = instance;
        record.why = why;
        record.provisional = record.interim = false;
        table.records.push_back(std::move(vacated));
    }
    std::erase_if(table.records, [&](const Record& record) {
        return record.retired && taken.contains(record.name());
    });
}

void renumber_record(Table& table, const std::string& name, uint32_t instance) {
    const Record& record = live_record(table, name);
    if (record.instance == instance) {
        return;
    }
    const auto move_to = [&](const Record& moved, uint32_t number) {
        return Renumbering{static_cast<size_t>(&moved - table.records.data()), number,
                           "renumbered from " + moved.name()};
    };
    std::vector renumberings{move_to(record, instance)};
    const Record* holder = table.find(record.class_name + std::to_string(instance));
    if (holder != nullptr && !holder->retired) {
        renumberings.push_back(move_to(*holder, record.instance));
    }
    renumber_records(table, renumberings);
}

void replace_record(Table& table, const std::string& old, const std::string& replacement) {
    Record* old_record = table.find(old);
    if (old_record == nullptr) {
        fail("there is no {}; see 'iotree list'", old);
    }
    Record& new_record = live_record(table, replacement);
    if (old_record == &new_record) {
        fail("{} cannot replace itself", old);
    }
    if (old_record->class_name != new_record.class_name) {
        fail("{} cannot replace {}: they are of different classes", replacement, old);
    }
    if (old_record->aliases.size() + new_record.aliases.size() > max_aliases) {
        fail("{} and {} have more than the limit of {} aliases between them", old, replacement,
             max_aliases);
    }
    new_record.aliases.insert(new_record.aliases.begin(), old_record->aliases.begin(),
                              old_record->aliases.end());
    Record vacated = left_behind(new_record, old_record->name());
    new_record.why = fmt::format("replaced the device at {}, and was {} before", old_record->path,
                                 new_record.name());
    new_record.instance = old_record->instance;
    new_record.provisional = new_record.interim = false;
    *old_record = std::move(vacated);
}

void add_alias(Table& table, const std::string& name, const std::string& alias) {
    Table edited = table;
    Record& record = live_record(edited, name);
    if (record.interim) {
        fail("{} is this device's name only until the next boot, and so would the alias be; see "
             "'iotree show {}'",
             name, name);
    }
    if (std::ranges::count(record.aliases, alias) != 0) {
        return;
    }
    if (const auto held = find_alias(table, alias)) {
        fail("{} is already an alias of {}", alias, held->owner());
    }
    record.aliases.push_back(alias);
    take_if_aliases_stand(table, std::move(edited));
}

void add_place(Table& table, Place place) {
    if (std::ranges::count(table.places, place) == 0) {
        Table edited = table;
        edited.places.push_back(std::move(place));
        take_if_aliases_stand(table, std::move(edited));
    }
}

void remove_alias(Table& table, const std::string& alias) {
    if (!find_alias(table, alias)) {
        std::vector<std::string> known;
        for (const Alias& other : list_aliases(table)) {
            known.emplace_back(other.name);
        }
        fail("there is no alias '{}'{}; 'iotree alias' lists them", alias,
             suggestion(alias, known));
    }
    for (Record& record : table.records) {
        std::erase(record.aliases, alias);
    }
    std::erase_if(table.places, [&](const Place& place) { return place.alias == alias; });
}

void forget_records(Table& table, const std::vector<std::string>& names, bool release) {
    const std::unordered_set<std::string> forgotten(names.begin(), names.end());
    if (release) {
        std::erase_if(table.records,
                      [&](const Record& record) { return forgotten.contains(record.name()); });
        return;
    }
    for (Record& record : table.records) {
        if (!record.retired && forgotten.contains(record.name())) {
            record.retired = true;
            record.provisional = false;
            record.why = "forgotten";
            record.aliases.clear();
        }
    }
}

} // namespace iotree
