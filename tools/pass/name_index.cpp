// SPDX-License-Identifier: GPL-2.0
#include "pass/name_index.hpp"

#include <algorithm>
#include <memory>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "base/fd.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "pass/runtime.hpp"
#include "store/store.hpp"

// The first line is the table's signature; each other is a key and a name, sorted.
namespace iotree {
namespace {

std::string index_path() {
    return runtime_folder + "/index.1";
}

// Everything that match_devices() compares for a device in its place. An emulated device's model
// describes its options, which may differ each time.
std::string index_key(const std::string& class_name, const RecordKey& key,
                      const std::string& model) {
    return fmt::format("{} {} {} {} {} ", class_name, quote(key.path), quote(key.identity),
                       quote(key.label), quote(key.identity.starts_with("emul:") ? "" : model));
}

std::string search_lines(std::string_view lines, const std::string& key) {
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

} // namespace

std::string table_signature() {
    return file_signature(std::string(first_copy_path)) + '\n';
}

void write_name_index(const Table& table, const std::string& signature) {
    std::vector<std::string> lines;
    for (const Record& record : table.records) {
        if (!record.retired && !record.displaced) {
            const RecordKey key{record.path, record.identity, record.label};
            lines.push_back(index_key(record.class_name, key, record.model) + record.name() + '\n');
        }
    }
    std::sort(lines.begin(), lines.end());
    std::string text = signature;
    for (const std::string& line : lines) {
        text += line;
    }
    update_file(index_path(), text, Durability::volatile_);
}

std::string look_up_name(const Sighting& seen) {
    const Fd file(::open(index_path().c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (!seen.label || !file || ::fstat(file.get(), &status) != 0) {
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
    return search_lines(
        text.substr(signature.size()),
        index_key(seen.class_name, {seen.path, seen.identity, *seen.label}, seen.model));
}

} // namespace iotree
