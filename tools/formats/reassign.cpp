// SPDX-License-Identifier: GPL-2.0
#include "formats/reassign.hpp"

#include <unordered_map>
#include <utility>

#include "base/error.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

void check_requests(const Table& table, const std::vector<Request>& requests) {
    std::vector<const Request*> by_record(table.records.size());
    std::unordered_map<std::string, const Request*> by_name(requests.size());
    for (const Request& request : requests) {
        const Record& record = table.records[request.record];
        const Request* earlier = std::exchange(by_record[request.record], &request);
        if (earlier != nullptr && earlier->instance != request.instance) {
            fail("{} and {} give {} two numbers, {} and {}", earlier->where, request.where,
                 describe_device(record), earlier->instance, request.instance);
        }
        const auto [rival, fresh] =
            by_name.emplace(record.class_name + std::to_string(request.instance), &request);
        if (!fresh && rival->second->record != request.record) {
            fail("{} and {} give {} to two devices", rival->second->where, request.where,
                 rival->first);
        }
    }
    for (size_t index = 0; index < table.records.size(); ++index) {
        const Record& record = table.records[index];
        if (by_record[index] == nullptr && !record.retired) {
            if (const auto rival = by_name.find(record.name()); rival != by_name.end()) {
                fail("{}: {} belongs to {}; give that another number too, or free it with "
                     "'iotree forget'",
                     rival->second->where, record.name(), describe_device(record));
            }
        }
    }
}

} // namespace

std::string describe_device(const Record& record) {
    return record.path.empty() ? "the device " + record.identity : "the device at " + record.path;
}

std::vector<std::string> reassign(Table& table, const std::vector<Request>& requests) {
    check_requests(table, requests);
    std::vector<Renumbering> renumberings;
    std::vector<std::string> changes;
    std::vector<bool> is_moved(table.records.size()); // two files may ask for the same
    for (const auto& [index, instance, where, tentative] : requests) {
        const Record& record = table.records[index];
        if (tentative) {
            renumberings.push_back({index, instance, "numbered by " + where});
            changes.push_back(fmt::format("{}{} is given to {} ({})", record.class_name, instance,
                                          describe_device(record), where));
            continue;
        }
        renumberings.push_back(
            {index, instance, fmt::format("renumbered from {} by {}", record.name(), where)});
        if (record.instance != instance && !is_moved[index]) {
            is_moved[index] = true;
            changes.push_back(fmt::format("{} becomes {}{} ({}; {})", record.name(),
                                          record.class_name, instance, describe_device(record),
                                          where));
        }
    }
    renumber_records(table, renumberings);
    return changes;
}

} // namespace iotree
