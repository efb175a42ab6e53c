// SPDX-License-Identifier: GPL-2.0
#include "kernel/dump.hpp"

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <functional>

#include <endian.h>
#include <fcntl.h>

#include <iotree/dump.h>

#include "base/error.hpp"
#include "base/fd.hpp"

namespace iotree {
namespace {

// Where in the log a record's text ends.
uint64_t end_of_piece(uint32_t total, uint32_t sequence) {
    return total - std::min<uint64_t>(total, uint64_t{sequence} * IOT_DUMP_TEXT_SIZE);
}

// Calls `take` with the descriptor, for each place that starts with the magic number.
void for_each_record(const std::string& path, int access,
                     const std::function<void(int, off_t, std::string_view)>& take) {
    const Fd device(::open(path.c_str(), access | O_CLOEXEC | O_NOCTTY | O_NONBLOCK));
    const off_t size = device ? ::lseek(device.get(), 0, SEEK_END) : -1;
    if (size < 0) {
        fail_errno("cannot read {}", path);
    }
    const uint64_t magic = htole64(IOT_DUMP_MAGIC);
    std::string record(IOT_DUMP_RECORD_SIZE, '\0');
    for (off_t offset = 0; offset < size; offset += IOT_DUMP_RECORD_SIZE) {
        const ssize_t count = ::pread(device.get(), record.data(), record.size(), offset);
        if (count < 0 && errno != EIO) {
            fail_errno("cannot read {}", path);
        }
        if (count == IOT_DUMP_RECORD_SIZE &&
            std::memcmp(record.data(), &magic, sizeof(magic)) == 0) {
            take(device.get(), offset, record);
        }
    }
}

} // namespace

uint32_t crc32_of(std::string_view bytes) {
    constexpr uint32_t polynomial = 0xedb88320;
    uint32_t crc = UINT32_MAX;
    for (const char byte : bytes) {
        crc ^= static_cast<unsigned char>(byte);
        for (int bit = 0; bit < 8; ++bit) {
            crc = (crc >> 1) ^ ((crc & 1) != 0 ? polynomial : 0);
        }
    }
    return ~crc;
}

void DumpAssembler::add(std::string_view bytes) {
    iot_dump_record record{};
    if (bytes.size() != sizeof(record)) {
        return;
    }
    std::memcpy(&record, bytes.data(), sizeof(record));
    if (le64toh(record.magic) != IOT_DUMP_MAGIC ||
        le32toh(record.crc) != crc32_of(bytes.substr(offsetof(iot_dump_record, version)))) {
        return;
    }
    if (le16toh(record.version) != IOT_DUMP_VERSION) {
        fail("the dump is in version {} of the format, and this iotree reads version {}",
             le16toh(record.version), IOT_DUMP_VERSION);
    }
    const uint32_t total = le32toh(record.total);
    const uint32_t sequence = le32toh(record.sequence);
    const uint32_t length = le32toh(record.length);
    if (length == 0 ||
        length != std::min<uint64_t>(end_of_piece(total, sequence), IOT_DUMP_TEXT_SIZE)) {
        return;
    }
    const Pieces first{le16toh(record.reason) == IOT_DUMP_PANIC, total};
    Pieces& pieces = by_time_.try_emplace(le64toh(record.time_ns), first).first->second;
    if (pieces.total == total) {
        pieces.by_sequence[sequence].assign(std::data(record.text), length);
    }
}

std::vector<Dump> DumpAssembler::dumps() const {
    std::vector<Dump> found;
    for (const auto& [time_ns, pieces] : by_time_) {
        if (!pieces.by_sequence.contains(0)) {
            continue;
        }
        Dump dump{time_ns, pieces.is_panic, {}, 0};
        uint64_t reached = 0;
        for (auto piece = pieces.by_sequence.rbegin(); piece != pieces.by_sequence.rend();
             ++piece) {
            const uint64_t end = end_of_piece(pieces.total, piece->first);
            if (const uint64_t gap = end - piece->second.size() - reached; gap != 0) {
                dump.log +=
                    fmt::format("{}[{} bytes are missing]\n", reached == 0 ? "" : "\n", gap);
                dump.missing += gap;
            }
            dump.log += piece->second;
            reached = end;
        }
        found.push_back(std::move(dump));
    }
    return found;
}

std::vector<Dump> read_dumps(const std::string& path) {
    DumpAssembler assembler;
    for_each_record(path, O_RDONLY,
                    [&](int, off_t, std::string_view record) { assembler.add(record); });
    return assembler.dumps();
}

void erase_dumps(const std::string& path) {
    const std::string zeros(IOT_DUMP_RECORD_SIZE, '\0');
    for_each_record(path, O_RDWR, [&](int fd, off_t offset, std::string_view) {
        if (::pwrite(fd, zeros.data(), zeros.size(), offset) < 0) {
            fail_errno("cannot clear {}", path);
        }
    });
}

} // namespace iotree
