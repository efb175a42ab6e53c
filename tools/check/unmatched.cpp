// SPDX-License-Identifier: GPL-2.0
#include "check/unmatched.hpp"

#include <map>

#include "numbering/evidence.hpp"
#include "numbering/path.hpp"

namespace iotree {
namespace {

// The present devices, by class and by each place and identifier that they have.
class PresentDevices {
public:
    explicit PresentDevices(const Snapshot& snapshot) {
        for (const Entry& entry : snapshot.entries()) {
            for (const Device* device : entry.devices) {
                entries_.emplace(std::pair(device->class_name, place_key(device->path)), &entry);
                for (const Identifier& id : evidence_of(*device, {}).ids) {
                    entries_.emplace(std::pair(device->class_name, id.key()), &entry);
                }
            }
        }
    }

    [[nodiscard]] const Entry* find(const std::string& class_name, const std::string& key) const {
        const auto found = entries_.find({class_name, key});
        return found == entries_.end() ? nullptr : found->second;
    }

private:
    std::map<std::pair<std::string, std::string>, const Entry*> entries_;
};

// Of a record with no device. Empty if its device is just absent, or may get it at the next scan.
std::string why_unmatched(const Record& record, const PresentDevices& present) {
    const bool by_identity = record.path.empty() && !record.identity.empty();
    if (!record.path.empty() && !record.path.starts_with('/')) {
        return fmt::format("has '{}' for its hardware path, which no device can have", record.path);
    }
    if (!by_identity && (!record.reserved || record.path.empty())) {
        return {};
    }
    const std::string claim =
        by_identity ? "is kept for " + record.identity : "is reserved for " + record.path;
    const Entry* found =
        present.find(record.class_name, by_identity ? parse_identifier(record.identity, {}).key()
                                                    : place_key(record.path));
    if (found == nullptr) {
        return by_identity ? fmt::format("{}, which no {} has", claim, record.class_name)
                           : fmt::format("{}, where no {} is", claim, record.class_name);
    }
    return found->record == nullptr ? ""
                                    : fmt::format("{}, but that is {}; see 'iotree renumber'",
                                                  claim, found->record->name());
}

} // namespace

void warn_of_unmatched(const Root& root, const Snapshot& snapshot, const Classes& classes,
                       Findings& findings) {
    if (!root.has_devices()) {
        return;
    }
    // A file with no match line is how a class is turned off.
    for (const DeviceClass& kind : classes.list) {
        if (!kind.shipped && !kind.rules.empty() &&
            std::ranges::count(snapshot.devices(), kind.name, &Device::class_name) == 0) {
            findings.warnings.push_back(fmt::format("{}/{}.class matches no device that is here",
                                                    root.path("/etc/iotree/classes"), kind.name));
        }
    }
    const PresentDevices present(snapshot);
    for (const Entry& entry : snapshot.entries()) {
        if (entry.devices.empty() && !entry.record->retired) {
            if (const std::string why = why_unmatched(*entry.record, present); !why.empty()) {
                findings.warnings.push_back(entry.record->name() + ' ' + why);
            }
        }
    }
}

} // namespace iotree
