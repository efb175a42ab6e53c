// SPDX-License-Identifier: GPL-2.0
#include "classic_files/edits.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "base/strings.hpp"
#include "formats/classic_writer.hpp"
#include "formats/ioconfig_layout.hpp"
#include "formats/reassign.hpp"
#include "formats/solaris_aliases.hpp"

namespace iotree {
namespace {

constexpr size_t unrecorded = SIZE_MAX;

// The lines of a file, each with the line that we wrote for its device.
class PairedLines {
public:
    explicit PairedLines(const EditedFile& file)
        : now_(file.now.table.records), original_(now_.size(), nullptr) {
        if (!file.written) {
            return;
        }
        const auto& written = file.written->table.records;
        for (const Record& record : written) {
            unpaired_.emplace(record.path, &record);
        }
        // Devices of several classes may have one path, and a class may be misread: its heading is
        // only a comment.
        pair([](const Record& a, const Record& b) { return a.class_name == b.class_name; });
        pair([](const Record& a, const Record& b) { return a.instance == b.instance; });
        pair([](const Record& /*a*/, const Record& /*b*/) { return true; });
        for (const Record& record : written) {
            const auto [first, last] = unpaired_.equal_range(record.path);
            if (std::any_of(first, last,
                            [&](const auto& left) { return left.second == &record; })) {
                removed_.push_back(&record);
            }
        }
    }

    // Null for a line that was added.
    [[nodiscard]] const Record* original(size_t line) const { return original_[line]; }
    [[nodiscard]] const std::vector<const Record*>& removed() const { return removed_; }

private:
    void pair(bool (*alike)(const Record&, const Record&)) {
        for (size_t line = 0; line < now_.size() && !unpaired_.empty(); ++line) {
            auto [candidate, last] = unpaired_.equal_range(now_[line].path);
            for (; candidate != last && original_[line] == nullptr; ++candidate) {
                const Record& written = *candidate->second;
                if (written.driver == now_[line].driver && alike(written, now_[line])) {
                    original_[line] = &written;
                    unpaired_.erase(candidate);
                    break;
                }
            }
        }
    }

    const std::vector<Record>& now_;
    std::vector<const Record*> original_;
    std::vector<const Record*> removed_;
    std::unordered_multimap<std::string_view, const Record*> unpaired_;
};

class Adopter {
public:
    explicit Adopter(Table& table) : table_(table) {
        for (size_t index = 0; index < table.records.size(); ++index) {
            if (is_placed(table.records[index])) {
                at_path_.emplace(table.records[index].path, index);
            }
        }
    }

    void read(const EditedFile& file) {
        const PairedLines lines(file);
        const auto& now = file.now.table.records;
        std::unordered_set<std::string> removed; // their names and paths
        for (const Record* gone : lines.removed()) {
            removed.insert({gone->name(), gone->path});
        }
        std::unordered_map<std::string, size_t> by_name(now.size());
        std::unordered_map<size_t, size_t> by_record(now.size());
        for (size_t line = 0; line < now.size(); ++line) {
            const Record* original = lines.original(line);
            Record wanted = now[line];
            if (original != nullptr) {
                wanted.class_name = original->class_name;
            }
            size_t record =
                locate(wanted, original == nullptr && file.now.origins[line].class_guessed);
            if (record != unrecorded) {
                wanted.class_name = table_.records[record].class_name;
            }
            const auto refuse_twice = [&](size_t earlier, const std::string& what) {
                if (now[earlier].path != wanted.path || now[earlier].instance != wanted.instance) {
                    fail("{} and {} give {}", file.now.where(earlier), file.now.where(line), what);
                }
            };
            if (const auto [held, fresh] = by_name.emplace(wanted.name(), line); !fresh) {
                refuse_twice(held->second, wanted.name() + " to two devices");
            }
            if (original == nullptr) {
                if (removed.contains(wanted.path) ||
                    (record == unrecorded && removed.contains(wanted.name()))) {
                    fail("{}: only the number of a line can be changed; to pass {} to another "
                         "device, use 'iotree replace'",
                         file.now.where(line), wanted.name());
                }
                record = take_added(file, line, record, wanted);
            } else if (original->instance != wanted.instance) {
                take_changed(file.now.where(line), record, *original, wanted.instance);
            }
            if (const auto [held, fresh] = by_record.emplace(record, line);
                !fresh && record != unrecorded) {
                refuse_twice(held->second, describe_device(wanted) + " two numbers");
            }
        }
        removed_.push_back({file.now.file, lines.removed()});
    }

    Adoption finish() {
        const std::vector<bool> released = release_removed();
        for (size_t index = 0; index < released.size(); ++index) {
            // reassign() drops a retired record whose number is asked for.
            table_.records[index].retired = table_.records[index].retired || released[index];
        }
        for (auto& change : reassign(table_, requests_)) {
            adoption_.changes.push_back(std::move(change));
        }
        return std::move(adoption_);
    }

private:
    struct Removal {
        std::string file;
        std::vector<const Record*> lines;
    };

    // The table's record of the device that a line is about.
    [[nodiscard]] size_t locate(const Record& line, bool any_class = false) const {
        size_t best = unrecorded;
        int best_score = 0;
        const auto [first, last] = at_path_.equal_range(line.path);
        for (auto entry = first; entry != last; ++entry) {
            const Record& record = table_.records[entry->second];
            const bool same_driver = record.driver == line.driver;
            const bool same_class = record.class_name == line.class_name;
            const int score = (same_class ? 4 : 0) + (same_driver ? 2 : 0) + 1;
            if ((same_class || (any_class && (same_driver || line.driver.empty()))) &&
                score > best_score) {
                best = entry->second;
                best_score = score;
            }
        }
        return best;
    }

    void take_changed(const std::string& where, size_t index, const Record& original,
                      uint32_t instance) {
        if (index == unrecorded) {
            fail("{}: {} is no longer at {}", where, original.name(), original.path);
        }
        // It has the new number already if we died between the commit and the file's write.
        const Record& record = table_.records[index];
        if (record.instance != original.instance && record.instance != instance) {
            fail("{}: the device at {} was {} when this file was written, and is {} now", where,
                 record.path, original.name(), record.name());
        }
        requests_.push_back({index, instance, where});
    }

    size_t take_added(const EditedFile& file, size_t line, size_t index, Record wanted) {
        const std::string where = file.now.where(line);
        const uint32_t instance = wanted.instance;
        if (has_unknown_alias(wanted)) {
            fail("{}: {}", where, describe_unknown_alias(wanted));
        }
        if (index == unrecorded) {
            adoption_.changes.push_back(fmt::format("{} is kept for {} ({})", wanted.name(),
                                                    describe_device(wanted), where));
            wanted.reserved = true;
            wanted.why = "reserved by " + where;
            index = table_.records.size();
            at_path_.emplace(wanted.path, index);
            table_.records.push_back(std::move(wanted));
        } else if (!file.written && table_.records[index].instance != instance) {
            fail("{}: the device at {} is {}, and iotree did not write this file; to take its "
                 "numbers, use 'iotree import'",
                 where, wanted.path, table_.records[index].name());
        }
        requests_.push_back({index, instance, where});
        return index;
    }

    // A removed line gives up its number if another line takes it. Otherwise it comes back.
    std::vector<bool> release_removed() {
        std::unordered_set<std::string> asked;
        std::vector<bool> requested(table_.records.size());
        for (const Request& request : requests_) {
            asked.insert(table_.records[request.record].class_name +
                         std::to_string(request.instance));
            requested[request.record] = true;
        }
        std::vector<bool> released(table_.records.size());
        for (const auto& [file, lines] : removed_) {
            std::vector<std::string> restored;
            for (const Record* line : lines) {
                const size_t index = locate(*line);
                if (index == unrecorded || requested[index] || released[index] ||
                    table_.records[index].instance != line->instance) {
                    continue;
                }
                if (asked.contains(line->name())) {
                    released[index] = true;
                    adoption_.changes.push_back(fmt::format("{} gives up {} (removed from {})",
                                                            describe_device(*line), line->name(),
                                                            file));
                } else {
                    restored.push_back(line->name());
                }
            }
            warn_of_restored(file, std::move(restored));
        }
        return released;
    }

    void warn_of_restored(const std::string& file, std::vector<std::string> names) {
        constexpr size_t most_named = 10;
        if (names.size() > most_named) {
            const size_t others = names.size() - most_named;
            names.resize(most_named);
            names.push_back(fmt::format("and {} more", others));
        }
        if (!names.empty()) {
            adoption_.warnings.push_back(
                fmt::format("{}: removing a line frees no number, so these are written again: {}; "
                            "see 'iotree forget' and 'iotree reset'",
                            file, join(names, " ")));
        }
    }

    Table& table_;
    std::unordered_multimap<std::string, size_t> at_path_;
    std::vector<Request> requests_;
    std::vector<Removal> removed_;
    Adoption adoption_;
};

} // namespace

Adoption adopt_edited_files(Table& table, const std::vector<EditedFile>& files) {
    Adopter adopter(table);
    for (const EditedFile& file : files) {
        adopter.read(file);
    }
    Adoption adoption = adopter.finish();
    // Only the binary file has majors, and records of unknown types.
    for (const EditedFile& file : files) {
        if (!file.now.is_binary) {
            continue;
        }
        const auto& majors = file.now.table.majors;
        if (majors != (file.written ? file.written->table.majors : table.majors)) {
            fail("{}: majors cannot be changed here; edit them in /etc/iotree/instances",
                 file.now.file);
        }
        std::erase_if(table.extras, [](const auto& extra) {
            return extra.first.starts_with(ioconfig::unknown_record_key);
        });
        const Extras& unknown = file.now.table.extras;
        table.extras.insert(table.extras.end(), unknown.begin(), unknown.end());
    }
    return adoption;
}

} // namespace iotree
