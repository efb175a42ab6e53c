// SPDX-License-Identifier: GPL-2.0
#include "classic/ioinit_file.hpp"

#include <algorithm>
#include <unordered_map>

#include "cli/selection.hpp"
#include "formats/classic_writer.hpp"
#include "formats/reassign.hpp"

namespace iotree {

std::vector<IoinitLine> parse_ioinit_file(const std::string& name, std::string_view bytes) {
    const TextFile file(name, bytes);
    if (file.lines().size() > max_records) {
        file.lines()[max_records].fail("more lines than the limit of {}", max_records);
    }
    std::vector<IoinitLine> assignments;
    for (const Line& line : file.lines()) {
        auto fields = line.fields(Quotes::shell);
        if (fields.size() != 3) {
            line.fail("expected a hardware path, a class and an instance");
        }
        const uint64_t instance = line.number_in(fields[2], "the instance", max_instance);
        assignments.push_back({line.where(), std::move(fields[0]), std::move(fields[1]),
                               static_cast<uint32_t>(instance)});
    }
    return assignments;
}

std::vector<std::string> apply_assignments(Table& table,
                                           const std::vector<IoinitLine>& assignments) {
    std::unordered_multimap<std::string_view, size_t> at_path;
    for (size_t index = 0; index < table.records.size(); ++index) {
        if (is_placed(table.records[index])) {
            at_path.emplace(bare_path(table.records[index].path), index);
        }
    }
    std::vector<Request> requests;
    for (const IoinitLine& wanted : assignments) {
        const auto [first, last] = at_path.equal_range(bare_path(wanted.path));
        if (first == last) {
            fail("{}: no device is recorded at {}; see 'ioscan -kf'", wanted.where, wanted.path);
        }
        const auto found = std::find_if(first, last, [&](const auto& entry) {
            return class_matches(wanted.class_name, table.records[entry.second].class_name);
        });
        if (found == last) {
            fail("{}: the device at {} is of class {}, not {}", wanted.where, wanted.path,
                 table.records[first->second].class_name, wanted.class_name);
        }
        requests.push_back({found->second, wanted.instance, wanted.where});
    }
    return reassign(table, requests);
}

} // namespace iotree
