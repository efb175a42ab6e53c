// SPDX-License-Identifier: GPL-2.0
#include "naming/name_index.hpp"

#include <algorithm>
#include <memory>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "base/fd.hpp"
#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"
#include "numbering/identifier.hpp"
#include "store/store.hpp"

// The first line is the table's signature; each other is a key, contents and properties, or the key
// of an identifier. They are sorted.
namespace iotree {
namespace {

// Of a Record or a Sighting: all its evidence but its contents. An emulated device's model
// describes its options, which may differ each time.
template <typename Source>
std::string index_key(const Source& source) {
    const std::string model = source.identity.starts_with("emul:") ? "" : source.model;
    return fmt::format("{} {} {} {} {} {} ", source.class_name, quote(source.path),
                       quote(source.identity), quote(join(source.other_ids, "\n")),
                       quote(source.product), quote(model));
}

// Of a Record or a Sighting: the start of a line for each way in which its identifiers compare.
template <typename Source>
std::vector<std::string> identifier_keys(const Source& source) {
    std::vector<std::string> keys;
    const auto add = [&](const std::string& text) {
        if (text.empty() || text.starts_with("emul:")) {
            return;
        }
        const Identifier id = parse_identifier(text, {});
        for (const std::string& key : {id.key(), id.cut_key()}) {
            if (!key.empty()) {
                keys.push_back(fmt::format("={} {} ", source.class_name, quote(key)));
            }
        }
    };
    add(source.identity);
    std::ranges::for_each(source.other_ids, add);
    return keys;
}

std::optional<std::string> search_lines(std::string_view lines, const std::string& key) {
    while (!lines.empty()) {
        const size_t start = lines.substr(0, lines.size() / 2).rfind('\n') + 1;
        const size_t end = std::min(lines.find('\n', start), lines.size() - 1);
        const std::string_view line = lines.substr(start, end - start);
        if (line.starts_with(key)) {
            return std::string(line.substr(key.size()));
        }
        lines = line < key ? lines.substr(end + 1) : lines.substr(0, start);
    }
    return {};
}

// The rest of the line that starts with the key.
std::optional<std::string> search_index(const std::string& key) {
    const Fd file(::open(run_path::name_index.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (!file || ::fstat(file.get(), &status) != 0) {
        return {};
    }
    const auto size = static_cast<size_t>(status.st_size);
    void* mapped = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
    if (mapped == MAP_FAILED) {
        return {};
    }
    const auto unmap = [size](void* start) { ::munmap(start, size); };
    const std::unique_ptr<void, decltype(unmap)> mapping(mapped, unmap);
    const std::string_view text(static_cast<const char*>(mapped), size);
    const std::string signature = table_signature();
    if (!text.starts_with(signature)) {
        return {};
    }
    return search_lines(text.substr(signature.size()), key);
}

} // namespace

std::string table_signature() {
    return file_signature(std::string(first_copy_path)) + '\n';
}

void write_name_index(const Table& table, const std::string& signature,
                      const std::function<std::string(const Record&)>& describe) {
    std::vector<std::string> lines;
    for (const Record& record : table.records) {
        if (!record.retired && !record.displaced && !record.interim) {
            lines.push_back(fmt::format("{}{} {} {}\n", index_key(record),
                                        quote(record.partition_table), quote(record.volume),
                                        quote(describe(record))));
        }
        if (!record.retired) {
            for (const std::string& key : identifier_keys(record)) {
                lines.push_back(key + '\n');
            }
        }
    }
    std::sort(lines.begin(), lines.end());
    std::string text = signature;
    for (const std::string& line : lines) {
        text += line;
    }
    update_file(run_path::name_index, text, Durability::volatile_);
}

bool name_index_is_of(const std::string& signature) {
    return (read_attribute(run_path::name_index) + '\n').starts_with(signature);
}

std::optional<Expected> look_up_expected(const Sighting& seen) {
    const std::string path = run_path::name_index;
    const std::string rest = search_index(index_key(seen)).value_or("");
    const auto fields = Line(path, 0, rest).fields();
    return fields.size() == 3 ? std::optional(Expected{fields[2], {fields[0], fields[1]}})
                              : std::nullopt;
}

bool has_recorded_identifier(const Sighting& seen) {
    return std::ranges::any_of(identifier_keys(seen), [](const std::string& key) {
        return search_index(key).has_value();
    });
}

} // namespace iotree
