// SPDX-License-Identifier: GPL-2.0
#include <cstddef>
#include <cstring>

#include <endian.h>
#include <gmock/gmock.h>

#include <iotree/dump.h>

#include "base/error.hpp"
#include "kernel/dump.hpp"

namespace iotree {
namespace {

const std::string three_records = std::string(10, 'a') + std::string(IOT_DUMP_TEXT_SIZE, 'b') +
                                  std::string(IOT_DUMP_TEXT_SIZE, 'c');

std::string dump_record(uint32_t sequence, uint64_t time_ns = 1, uint16_t version = 1) {
    const size_t end = three_records.size() - size_t{sequence} * IOT_DUMP_TEXT_SIZE;
    const size_t length = std::min<size_t>(end, IOT_DUMP_TEXT_SIZE);
    iot_dump_record record{};
    record.magic = htole64(IOT_DUMP_MAGIC);
    record.version = htole16(version);
    record.reason = htole16(IOT_DUMP_PANIC);
    record.time_ns = htole64(time_ns);
    record.sequence = htole32(sequence);
    record.total = htole32(three_records.size());
    record.length = htole32(length);
    three_records.copy(std::data(record.text), length, end - length);
    std::string bytes(sizeof(record), '\0');
    std::memcpy(bytes.data(), &record, sizeof(record));
    record.crc = htole32(crc32_of(bytes.substr(offsetof(iot_dump_record, version))));
    std::memcpy(bytes.data(), &record, sizeof(record));
    return bytes;
}

std::vector<Dump> assemble_dumps(const std::vector<std::string>& records) {
    DumpAssembler assembler;
    for (const std::string& record : records) {
        assembler.add(record);
    }
    return assembler.dumps();
}

TEST(DumpAssembler, UsesTheStandardChecksum) {
    EXPECT_EQ(crc32_of("123456789"), 0xcbf43926);
}

TEST(DumpAssembler, TakesRepeatedRecordsAndIgnoresTheRestOfAnOlderDump) {
    const auto dumps = assemble_dumps({dump_record(0, 9), dump_record(1, 9), dump_record(0, 9),
                                       dump_record(2, 9), dump_record(2, 5)});
    ASSERT_EQ(dumps.size(), 1U);
    EXPECT_EQ(dumps[0].time_ns, 9U);
    EXPECT_EQ(dumps[0].log, three_records);
    EXPECT_EQ(dumps[0].missing, 0U);
    EXPECT_TRUE(dumps[0].is_panic);
}

TEST(DumpAssembler, MarksWhereADamagedRecordWas) {
    std::string damaged = dump_record(1);
    damaged[100] = 'x';
    const auto dumps = assemble_dumps({dump_record(0), damaged, dump_record(2)});
    ASSERT_EQ(dumps.size(), 1U);
    EXPECT_EQ(dumps[0].log,
              "aaaaaaaaaa\n[4032 bytes are missing]\n" + std::string(IOT_DUMP_TEXT_SIZE, 'c'));
    EXPECT_EQ(dumps[0].missing, 4032U);
}

TEST(DumpAssembler, RefusesANewerFormat) {
    EXPECT_THROW(assemble_dumps({dump_record(0, 1, 2)}), Error);
}

} // namespace
} // namespace iotree
