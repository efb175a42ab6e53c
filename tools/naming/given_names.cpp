// SPDX-License-Identifier: GPL-2.0
#include "naming/given_names.hpp"

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"

namespace iotree {

GivenNames read_given_names(const Root& root) {
    constexpr size_t fewest_fields = 7; // as written before an upgrade in this boot
    constexpr size_t all_fields = 12;
    GivenNames given_names;
    const std::string path = root.path(run_path::given_names);
    const TextFile file(path, read_file_if_present(path).value_or(""));
    for (const Line& line : file.lines()) {
        auto fields = line.fields();
        if (fields.size() >= fewest_fields) {
            fields.resize(all_fields);
            given_names[fields[0]] = {.name = fields[1],
                                      .key = {fields[2], fields[3], fields[4], fields[8]},
                                      .syspath = fields[5],
                                      .place = fields[7],
                                      .properties = fields[6],
                                      .contents = {fields[9], fields[10]},
                                      .basis = basis_named(fields[11])};
        }
    }
    return given_names;
}

void write_given_names(const GivenNames& given_names, const Root& root) {
    std::string text;
    for (const auto& [incarnation, given] : given_names) {
        text += incarnation + ' ' + given.name;
        for (const std::string* field :
             {&given.key.path, &given.key.identity, &given.key.partition_table, &given.syspath,
              &given.properties, &given.place, &given.key.rest, &given.contents.partition_table,
              &given.contents.volume}) {
            text += ' ' + quote(*field);
        }
        text += ' ' + quote(basis_name(given.basis)) + '\n';
    }
    update_file(root.path(run_path::given_names), text, Durability::volatile_);
}

std::string alias_property(size_t index) {
    return "IOTREE_ALIAS" + std::to_string(index + 1);
}

std::vector<std::string> aliases_in(std::string_view properties) {
    std::vector<std::string> aliases;
    for (const std::string_view line : split(properties, '\n')) {
        if (line.starts_with("IOTREE_ALIAS")) {
            aliases.emplace_back(line.substr(line.find('=') + 1));
        }
    }
    return aliases;
}

std::vector<std::string> GivenName::names() const {
    std::vector<std::string> all = aliases_in(properties);
    if (!name.empty()) {
        all.push_back(name);
    }
    return all;
}

std::string name_given_to(const GivenNames& given_names, const std::string& incarnation) {
    const auto found = given_names.find(incarnation);
    return found == given_names.end() ? "" : found->second.name;
}

} // namespace iotree
