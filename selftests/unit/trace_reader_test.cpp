// SPDX-License-Identifier: GPL-2.0
#include <array>

#include <gmock/gmock.h>

#include "kernel/trace.hpp"

namespace iotree {
namespace {

struct SmallRing {
    cf_trace_header header{
        CF_TRACE_VERSION, sizeof(cf_trace_header), sizeof(cf_trace_record), 4, 1, 0, 0};
    std::array<cf_trace_record, 4> slots{};

    void append(int count) {
        while (count-- > 0) {
            cf_trace_record& slot = slots.at(header.head % slots.size());
            slot.sequence = ++header.head;
        }
    }
};

std::vector<uint64_t> sequences_read(TraceReader& reader) {
    std::vector<cf_trace_record> records;
    reader.read(records);
    std::vector<uint64_t> sequences;
    sequences.reserve(records.size());
    for (const cf_trace_record& record : records) {
        sequences.push_back(record.sequence);
    }
    return sequences;
}

TEST(TraceReader, GivesEachRecordOnceAndCountsThoseOverwritten) {
    SmallRing ring;
    TraceReader reader(&ring.header);
    ring.append(3);
    EXPECT_THAT(sequences_read(reader), testing::ElementsAre(1, 2, 3));
    EXPECT_THAT(sequences_read(reader), testing::IsEmpty());
    ring.append(7);
    EXPECT_THAT(sequences_read(reader), testing::ElementsAre(7, 8, 9, 10));
    EXPECT_EQ(reader.lost(), 3U);
}

TEST(TraceReader, SkipsASlotThatIsBeingRewritten) {
    SmallRing ring;
    TraceReader reader(&ring.header);
    ring.append(4);
    ring.slots[0].sequence = 0;
    EXPECT_THAT(sequences_read(reader), testing::ElementsAre(2, 3, 4));
    EXPECT_EQ(reader.lost(), 1U);
}

TEST(TraceReader, RefusesANewerRing) {
    SmallRing ring;
    ring.header.version = CF_TRACE_VERSION + 1;
    EXPECT_THROW(TraceReader{&ring.header}, Error);
}

} // namespace
} // namespace iotree
