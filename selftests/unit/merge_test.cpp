// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "formats/merge.hpp"
#include "formats/reassign.hpp"
#include "numbering/edits.hpp"

namespace iotree {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Record disk_at(uint32_t instance, const std::string& path, const std::string& identity = {}) {
    return {"disk", instance, "sd", path, identity};
}

class Merge : public testing::Test {
protected:
    // Returns the table's records, as "disk0 /path".
    std::vector<std::string> merge(std::vector<Record> incoming) {
        report = merge_tables(table, {.records = std::move(incoming)}, options);
        EXPECT_FALSE(find_clash(table.records));
        table.sort();
        std::vector<std::string> lines;
        for (const Record& record : table.records) {
            lines.push_back(record.name() + " " + (record.retired ? "retired" : record.path));
        }
        return lines;
    }

    Table table;
    MergeOptions options{"f"};
    MergeReport report;
};

TEST(Renumbering, ANumberThatWasAskedForIsForGoodWhoeverAsked) {
    Table by_file{.records = {disk_at(0, "/a")}};
    by_file.records[0].interim = by_file.records[0].provisional = true;
    Table by_command = by_file;
    EXPECT_THAT(reassign(by_file, {{0, 5, "f:1"}, {0, 5, "g:1"}}),
                ElementsAre("disk0 becomes disk5 (the device at /a; f:1)"));
    renumber_record(by_command, "disk0", 5);
    for (const Table& table : {by_file, by_command}) {
        ASSERT_EQ(table.records.size(), 2U);
        EXPECT_FALSE(table.find("disk5")->interim);
        EXPECT_FALSE(table.find("disk5")->provisional);
        EXPECT_TRUE(table.find("disk0")->retired);
    }
}

// As when a line with that number is added to a classic file.
TEST(Renumbering, ANewRecordTakesOverARetiredNumber) {
    Table table{
        .records = {{.class_name = "disk", .instance = 2, .retired = true}, disk_at(2, "/c")}};
    EXPECT_THAT(reassign(table, {{1, 2, "f:1"}}), IsEmpty());
    EXPECT_THAT(table.records, ElementsAre(disk_at(2, "/c")));
}

TEST_F(Merge, SharedDisksTakeTheOtherNodesNumbersAndKeepTheirOwnPaths) {
    table.records = {disk_at(0, "/a", "wwn:local"), disk_at(1, "/b", "wwn:y"),
                     disk_at(2, "/c", "wwn:x")};
    const std::vector theirs{disk_at(0, "/a", "wwn:theirs"), disk_at(1, "/b", "wwn:x"),
                             disk_at(2, "/z", "wwn:y")};
    EXPECT_THAT(merge(theirs), ElementsAre("disk0 /a", "disk1 /c", "disk2 /b"));
    EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("disk0 is left out")));
    merge(theirs);
    EXPECT_THAT(report.changes, IsEmpty());
}

TEST_F(Merge, ALocalDiskMakesWayAndNoOldNumberReachesAnotherDiskUnasked) {
    table.records = {disk_at(0, "/local", "wwn:l"), disk_at(1, "/shared", "wwn:s")};
    EXPECT_THAT(merge({disk_at(0, "/x", "wwn:s"), disk_at(2, "/y", "wwn:later")}),
                ElementsAre("disk0 /shared", "disk1 retired", "disk2 /y", "disk3 /local"));
}

TEST_F(Merge, AfterALossTheBackupsAbsentAndRetiredNumbersOutrankTentativeOnes) {
    table.records = {disk_at(0, "/a", "wwn:a"), disk_at(1, "/new", "wwn:n"),
                     disk_at(2, "/b", "wwn:b")};
    options.tentative = {"disk0", "disk1", "disk2"};
    EXPECT_THAT(merge({disk_at(0, "/away", "wwn:x"),
                       {.class_name = "disk", .instance = 1, .retired = true},
                       disk_at(5, "/a", "wwn:a"),
                       disk_at(6, "/b", "wwn:b")}),
                ElementsAre("disk0 /away", "disk1 retired", "disk3 /new", "disk5 /a", "disk6 /b"));
}

TEST_F(Merge, AfterALossTheReportHasEachDevicesNumberAndNoTentativeOne) {
    table.records = {disk_at(0, "/a", "wwn:a"), disk_at(1, "/new", "wwn:n"),
                     disk_at(2, "/b", "wwn:b")};
    options.tentative = {"disk0", "disk1", "disk2"};
    EXPECT_THAT(merge({disk_at(1, "/a", "wwn:a"), disk_at(2, "/b", "wwn:b")}),
                ElementsAre("disk1 /a", "disk2 /b", "disk3 /new"));
    EXPECT_THAT(report.changes,
                ElementsAre("disk1 is given to the device at /a (f)",
                            "disk2 is given to the device at /b (f)",
                            "disk3 is given to the device at /new (f, to make way)"));
    EXPECT_EQ(table.find("disk1")->why, "numbered by f");
}

TEST_F(Merge, AnotherDiskAtTheSamePathIsNotTheSameDisk) {
    table.records = {disk_at(0, "/a", "wwn:1")};
    EXPECT_THAT(merge({disk_at(5, "/a", "wwn:2")}), ElementsAre("disk0 /a", "disk5 /a"));
    EXPECT_TRUE(table.find("disk5")->displaced);
}

TEST_F(Merge, TwinsGoByPathAndNotByTheirSerial) {
    table.records = {disk_at(0, "/a", "serial:1"), disk_at(1, "/b", "serial:1")};
    EXPECT_THAT(merge({disk_at(1, "/a", "serial:1"), disk_at(0, "/b", "serial:1")}),
                ElementsAre("disk0 /b", "disk1 /a"));
}

TEST_F(Merge, ADiskWithNoIdentityGoesByItsPartitionTable) {
    table.records = {{"disk", 0, "sd", "/a", "", "uuid1"}, {"disk", 1, "sd", "/b", "", "uuid2"}};
    EXPECT_THAT(merge({{"disk", 7, "sd", "/b", "", "uuid1"}}),
                ElementsAre("disk0 retired", "disk1 /b", "disk7 /a"));
}

TEST_F(Merge, ADiskIsKnownByAnyIdentifierInAnySpelling) {
    table.records = {disk_at(0, "/a", "wwn:naa.5000c500a1b2c3d4"),
                     disk_at(1, "/b", "wwn:naa.5002")};
    table.records[1].other_ids = {"serial:LONGSERIAL02"};
    EXPECT_THAT(
        merge({disk_at(4, "", "wwn:5000C500A1B2C3D4"), disk_at(5, "/x", "serial:LONGSERIAL02")}),
        ElementsAre("disk0 retired", "disk1 retired", "disk4 /a", "disk5 /b"));
}

TEST_F(Merge, TheSerialOfASlotPairsNoDisks) {
    options.ignored.add("serial:QM*");
    table.records = {{"disk", 0, "sd", "/a", "serial:QM00001", "ours"}};
    EXPECT_THAT(merge({{"disk", 7, "sd", "/b", "serial:QM00001", "theirs"}}),
                ElementsAre("disk0 /a", "disk7 /b"));
}

TEST_F(Merge, AClassicFileGoesByPathAndReservesUnknownPlaces) {
    table.records = {disk_at(0, "/a", "wwn:1")};
    options.paths_only = true;
    EXPECT_THAT(merge({disk_at(3, "/a"), disk_at(4, "/b")}),
                ElementsAre("disk0 retired", "disk3 /a", "disk4 /b"));
    EXPECT_EQ(table.find("disk3")->identity, "wwn:1");
    EXPECT_TRUE(table.find("disk4")->reserved);
}

TEST_F(Merge, TakesOnlyMajorsThatAreFreeAndOurs) {
    table.majors = {{"sd", 300, 300}};
    report = merge_tables(
        table, {.majors = {{"sd", 301, 301}, {"st", -1, 300}, {"asy", -1, 106}, {"ser", -1, 302}}},
        options);
    EXPECT_THAT(table.majors,
                ElementsAre(DriverMajors{"sd", 300, 300}, DriverMajors{"ser", -1, 302}));
    EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("has others here"), HasSubstr("sd has one"),
                                             HasSubstr("from 300 to 383")));
}

TEST_F(Merge, ReportsOnlyTheMajorsThatADriverHas) {
    report = merge_tables(table, {.majors = {{"sd", 300, 300}, {"st", -1, 301}, {"ram", 302, -1}}},
                          options);
    EXPECT_THAT(report.changes,
                ElementsAre("sd has block major 300 and character major 300",
                            "st has character major 301", "ram has block major 302"));
}

TEST_F(Merge, TakesNoMajorThatAnotherDriverHasForTheOtherKindOfNode) {
    table.majors = {{"st", -1, 300}};
    report = merge_tables(table, {.majors = {{"ram", 300, -1}}}, options);
    EXPECT_THAT(table.majors, ElementsAre(DriverMajors{"st", -1, 300}));
    EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("st has one")));
}

} // namespace
} // namespace iotree
