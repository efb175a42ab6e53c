// SPDX-License-Identifier: GPL-2.0
#include "formats/reassign.hpp"

#include <unordered_map>

#include "base/error.hpp"

namespace iotree {
namespace {

using RequestsByName = std::unordered_map<std::string, const Request*>;

RequestsByName check_requests(const Table& table, const std::vector<Request>& requests) {
    std::vector<const Request*> by_record(table.records.size());
    RequestsByName by_name(requests.size());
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
    return by_name;
}

} // namespace

std::string describe_device(const Record& record) {
    return record.path.empty() ? "the device " + record.identity : "the device at " + record.path;
}

std::vector<std::string> reassign(Table& table, const std::vector<Request>& requests) {
    const RequestsByName wanted = check_requests(table, requests);
    std::vector<std::string> changes;
    for (const Request& request : requests) {
        Record& record = table.records[request.record];
        const Record old{record.class_name, record.instance};
        if (old.instance == request.instance) {
            continue;
        }
        record.instance = request.instance;
        record.why = fmt::format("renumbered from {} by {}", old.name(), request.where);
        record.provisional = false;
        changes.push_back(fmt::format("{} becomes {} ({}; {})", old.name(), record.name(),
                                      describe_device(record), request.where));
        table.records.push_back({.class_name = old.class_name,
                                 .instance = old.instance,
                                 .why = "its device became " + record.name(),
                                 .retired = true});
    }
    std::erase_if(table.records, [&](const Record& record) {
        return record.retired && wanted.contains(record.name());
    });
    return changes;
}

} // namespace iotree
