// SPDX-License-Identifier: GPL-2.0
// Devices whose evidence vanishes, appears, repeats, changes its spelling or is not their own.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/text.hpp"
#include "match_fixture.hpp"
#include "numbering/edits.hpp"
#include "numbering/roster.hpp"
#include "store/native.hpp"

namespace iotree {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Sighting with_id(Sighting seen, std::string id) {
    seen.other_ids.push_back(std::move(id));
    return seen;
}

Sighting with_model(Sighting seen, std::string model) {
    seen.model = std::move(model);
    return seen;
}

Sighting with_volume(Sighting seen, std::string volume) {
    seen.contents = Contents{seen.contents.value_or(Contents()).partition_table, std::move(volume)};
    return seen;
}

Sighting on_fabric(Sighting seen) {
    seen.multipath_transport = true;
    return seen;
}

Sighting in_dock(std::string path, const std::string& serial, std::string partition_table = "") {
    Sighting seen = disk_at(std::move(path), "usb:152d:0578:" + serial, std::move(partition_table));
    seen.carrier = seen.identity;
    seen.product = "usb:152d:0578/if0";
    return seen;
}

Sighting adapter_at(std::string path, const std::string& product, std::string identity = "") {
    return {.class_name = "serial",
            .path = std::move(path),
            .identity = std::move(identity),
            .product = "usb:" + product,
            .model = "USB " + product};
}

Table version_1(const std::string& records) {
    return parse_native("old", "iotree-instances 1\n" + records + "end\n");
}

TEST_F(Match, EverySpellingOfAnIdentifierIsOneDevice) {
    const std::string guid = ":00:02:c9:03:00:0a:0b:0c";
    for (const auto& [before, after] : std::vector<std::pair<std::string, std::string>>{
             {"wwn:naa.5000c500aabbccdd", "wwn:0x5000C500AABBCCDD"},
             {"wwn:uuid.00112233-4455-6677-8899-aabbccddeeff",
              "wwn:eui.00112233445566778899aabbccddeeff"},
             {fmt::format("serial:t10.ATA     {:40}  Z1", "MODEL"), "serial:Z1"},
             {"serial:t10.VENDOR  BOX   17\\0\\0", "t10:VENDOR BOX 17"},
             {"serial:N1/ns1", "serial:N1"},
             {"serial:abcdefghijklmnopqrstuvwxyz", "serial:abcdefghijklmnopqrst"},
             {"serial:abcdefghijklmnopqrst", "serial:abcdefghijklmnopqrstuvwxyz"},
             {"mac:02:00:00:00:00:0a/portp0", "mac:02:00:00:00:00:0A"},
             {"mac:80:00:02:08:fe:80:00:00:00:00:00:00" + guid,
              "mac:00:00:10:87:fe:c0:00:00:00:00:00:01" + guid}}) {
        table = {};
        pass({disk_at("/1", before)});
        EXPECT_EQ(pass({disk_at("/2", after)}), "disk0") << before << " " << after;
    }
}

TEST_F(Match, ADifferenceVetoesWhateverElseAgrees) {
    pass({with_id(disk_at("/1", "wwn:naa.5001"), "serial:A")});
    EXPECT_EQ(pass({with_id(disk_at("/1", "wwn:naa.5001"), "serial:B")}), "disk1");
    EXPECT_TRUE(table.records[0].shared);
    EXPECT_EQ(pass({with_id(disk_at("/2", "wwn:naa.5001"), "serial:A")}), "disk0");
    EXPECT_EQ(pass({disk_at("/3", "wwn:naa.5001")}), "disk2");
}

TEST_F(Match, AnIdentifierThatPassesFromOneDriveToAnotherMovesNoName) {
    const auto drive = [](const char* path, const std::string& serial, bool shows_eui) {
        return shows_eui ? with_id(disk_at(path, "wwn:eui.00a0000000000007"), serial)
                         : disk_at(path, serial);
    };
    pass({drive("/1", "serial:A/ns1", true), drive("/2", "serial:B/ns1", false)});
    EXPECT_EQ(pass({drive("/2", "serial:A/ns1", false), drive("/1", "serial:B/ns1", true)}),
              "disk0 disk1");
}

TEST_F(Match, ARecordLearnsEachIdentifierAndForgetsNone) {
    pass({disk_at("/1", "serial:A")});
    pass({with_id(disk_at("/1", "wwn:naa.5001"), "serial:A")});
    pass({disk_at("/1", "serial:A")});
    EXPECT_EQ(table.records[0].identity, "wwn:naa.5001");
    EXPECT_THAT(table.records[0].other_ids, ElementsAre("serial:A"));
    EXPECT_EQ(pass({disk_at("/2", "wwn:naa.5001")}), "disk0");
}

TEST_F(Match, ASerialThatIsCutShortYieldsToTheContents) {
    const std::string cut = "serial:array-0123456789-vol";
    pass({disk_at("/1", cut + "1", "aa"), disk_at("/2", cut + "2", "bb")});
    EXPECT_EQ(pass({disk_at("/1", cut, "bb")}), "disk1");
    EXPECT_EQ(pass({disk_at("/3", cut + "3", "cc")}), "disk2");
}

TEST_F(Match, ANamespaceAndAnotherDiskWithItsSerialBothFollow) {
    pass({disk_at("/1", "serial:ONE-FOR-BOTH/ns1"), disk_at("/2", "serial:ONE-FOR-BOTH")});
    EXPECT_EQ(
        pass({disk_at("/2", "serial:ONE-FOR-BOTH/ns1"), disk_at("/1", "serial:ONE-FOR-BOTH")}),
        "disk0 disk1");
}

TEST_F(Match, ALongSerialFollowsToAnotherModelAndAShortOneDoesNot) {
    pass({with_model(disk_at("/1", "serial:S4EVNX0N1234"), "A"),
          with_model(disk_at("/2", "serial:7"), "A")});
    EXPECT_EQ(pass({with_model(disk_at("/3", "serial:S4EVNX0N1234"), "B"),
                    with_model(disk_at("/4", "serial:7"), "B")}),
              "disk0 disk2");
}

TEST_F(Match, WholeDiskContentsFollowAndABlankNewcomerIsNew) {
    pass({with_volume(disk_at("/1"), "one"), with_volume(disk_at("/2"), "two")});
    EXPECT_EQ(
        pass({disk_at("/1"), with_volume(disk_at("/2"), "one"), with_volume(disk_at("/3"), "two")}),
        "disk2 disk0 disk1");
    EXPECT_THAT(last.bases, ElementsAre(Basis::none, Basis::contents, Basis::contents));
    EXPECT_EQ(pass({with_volume(disk_at("/1"), "foreign")}), "disk3");
}

TEST_F(Match, MirrorHalvesWithOnePartitionTableAreToldApart) {
    pass({with_volume(disk_at("/1", "", "aa"), "left"),
          with_volume(disk_at("/2", "", "aa"), "right")});
    EXPECT_EQ(pass({with_volume(disk_at("/1", "", "aa"), "right"),
                    with_volume(disk_at("/2", "", "aa"), "left")}),
              "disk1 disk0");
}

TEST_F(Match, TheSerialOfASlotNeitherFollowsNorVetoes) {
    pass({disk_at("/2", "serial:QM00001", "aa"), disk_at("/3", "serial:QM00003")});
    EXPECT_EQ(pass({disk_at("/1", "serial:QM00001"), disk_at("/2", "serial:QM00003", "aa"),
                    disk_at("/3", "serial:QM00005")}),
              "disk2 disk0 disk1");
}

// libata builds the name from the IDENTIFY data, and the kernel prints a NUL in it as \0.
TEST_F(Match, AnAtaNameWithAFillerForItsSerialIsOnlyAModel) {
    for (const std::string serial : {"", "00000000000000000000", "    FFFFFFFF", R"(\0\0\0\0)"}) {
        const auto drive = [&](const char* path, const char* model, const char* partition_table) {
            const std::string name = fmt::format("serial:t10.ATA     {:40}{}", model, serial);
            return with_model(disk_at(path, std::string(trim(name)), partition_table), model);
        };
        table = {};
        pass({drive("/1", "SSD", "aa")});
        EXPECT_EQ(pass({drive("/1", "SSD", "bb")}), "disk1") << serial;
        EXPECT_EQ(pass({drive("/2", "SSD", "aa")}), "disk0") << serial;

        // Version 1 followed such a name.
        table = version_1(fmt::format("disk 0 sd /1 id={}\ndisk 1 sd /2 id={}\n",
                                      quote(drive("", "SSD", "").identity),
                                      quote(drive("", "HDD", "").identity)));
        EXPECT_EQ(pass({drive("/2", "SSD", "aa"), drive("/1", "HDD", "bb")}), "disk0 disk1")
            << serial;
    }
}

TEST_F(Match, ADocksSerialNamesOnlyABlankDiskInIt) {
    pass({in_dock("/a/0", "D/lun0", "aa"), in_dock("/a/1", "D/lun1", "bb"),
          in_dock("/a/2", "D/lun2")});
    EXPECT_EQ(pass({in_dock("/b/0", "D/lun0", "bb"), in_dock("/b/1", "D/lun1", "cc"),
                    in_dock("/b/2", "D/lun2")}),
              "disk1 disk3 disk2");
    EXPECT_EQ(last.bases[2], Basis::carrier);
    EXPECT_EQ(pass({in_dock("/b/0", "RANDOM/lun0", "aa"), in_dock("/b/2", "OTHER/lun2")}),
              "disk0 disk4");
}

TEST_F(Match, ABridgeMayRelayAKnownSerialButTeachesNone) {
    pass({disk_at("/sata", "serial:DRIVE")});
    Sighting docked = in_dock("/usb", "D/lun0");
    docked.relayed_ids = {"wwn:naa.5000000000000777", "serial:DRIVE"};
    EXPECT_EQ(pass({docked}), "disk0");
    EXPECT_EQ(table.records[0].identity, "serial:DRIVE");
    EXPECT_THAT(table.records[0].other_ids, ElementsAre());
    EXPECT_EQ(pass({in_dock("/usb", "D/lun0")}), "disk1");
    docked.contents = Contents{"another"};
    EXPECT_EQ(pass({docked}), "disk2");
}

TEST_F(Match, ADiskThatGainsOrLosesItsSerialIsKnownByItsContents) {
    pass({disk_at("/1", "", "aa")});
    EXPECT_EQ(pass({disk_at("/2", "serial:A", "aa")}), "disk0");
    EXPECT_EQ(pass({disk_at("/3", "", "aa")}), "disk0");
    EXPECT_EQ(pass({disk_at("/4", "serial:A")}), "disk0");
    EXPECT_EQ(pass({disk_at("/4")}), "disk1");
}

TEST_F(Match, ARestoredDiskInheritsOnlyInThePlaceOfTheAbsentOne) {
    pass({disk_at("/1", "serial:OLD", "aa")});
    const Table before = table;
    EXPECT_EQ(pass({disk_at("/2", "serial:NEW", "aa")}), "disk1");
    table = before;
    EXPECT_EQ(pass({disk_at("/1", "serial:NEW", "aa"), disk_at("/2", "serial:OLD", "aa")}),
              "disk1 disk0");
    table = before;
    options.reach = Reach::vouched;
    EXPECT_EQ(pass({disk_at("/1", "serial:NEW", "aa")}), "-");
    options.reach = Reach::known;
    EXPECT_EQ(pass({disk_at("/1", "serial:NEW", "aa")}), "disk0");
    EXPECT_THAT(last.changes.at(0).sentence, HasSubstr("restored copy"));
    EXPECT_EQ(pass({disk_at("/2", "serial:OLD", "aa")}), "-");
}

TEST_F(Match, TheOriginalWinsItsNameBackAtTheNextBoot) {
    const Sighting original = disk_at("/1", "serial:A", "aa");
    const Sighting copy = disk_at("/2", "", "aa");
    pass({original});
    EXPECT_EQ(pass({copy}), "disk0");
    EXPECT_EQ(pass({original, holding("disk0", copy)}), "disk1 disk0");
    EXPECT_EQ(pass({holding("disk1", original)}), "disk1");
    EXPECT_EQ(pass({original, copy}), "disk0 disk2");
    EXPECT_TRUE(table.find("disk1")->retired);
    EXPECT_FALSE(table.find("disk0")->shared);
    EXPECT_EQ(pass({disk_at("/1", "", "aa")}), "disk2");
}

TEST_F(Match, ANumberForThisBootLastsOnceTheAdministratorChoosesIt) {
    const Sighting original = disk_at("/1", "serial:A", "aa");
    pass({original});
    pass({disk_at("/2", "", "aa")});
    pass({original, holding("disk0", disk_at("/2", "", "aa"))});
    replace_record(table, "disk0", "disk1");
    EXPECT_EQ(pass({original}), "disk0");
}

TEST_F(Match, AStandInsIdentifiersAreNotHeldAgainstTheOriginal) {
    pass({disk_at("/1", "wwn:naa.5001", "aa")});
    EXPECT_EQ(pass({disk_at("/2", "serial:COPY", "aa")}), "disk0");
    EXPECT_EQ(pass({with_id(disk_at("/1", "wwn:naa.5001", "aa"), "serial:A"),
                    disk_at("/2", "serial:COPY", "aa")}),
              "disk0 disk1");
}

TEST_F(Match, AnUnreadDiskWaitsOnlyIfItsContentsCouldMatter) {
    EXPECT_EQ(pass({unread(disk_at("/1", "serial:A")), unread(disk_at("/2"))}), "disk0 -");
    pass({disk_at("/1", "serial:A", "aa"), disk_at("/2", "", "bb")});
    EXPECT_EQ(pass({unread(disk_at("/3", "serial:A")), unread(disk_at("/4", "serial:B"))}),
              "disk0 -");
    EXPECT_EQ(table.records[0].partition_table, "aa");
}

TEST_F(Match, AdaptersWithNoSerialFollowTheirProductWhileItIsTheOnlyOne) {
    pass({adapter_at("/1", "1a86:7523"), adapter_at("/2", "067b:2303")});
    EXPECT_EQ(pass({adapter_at("/2", "1a86:7523"), adapter_at("/1", "067b:2303")}),
              "serial0 serial1");
    EXPECT_EQ(pass({adapter_at("/1", "10c4:ea60")}), "serial2");
    EXPECT_EQ(pass({adapter_at("/1", "1a86:7523"), adapter_at("/2", "1a86:7523")}),
              "serial3 serial0");
    EXPECT_EQ(pass({adapter_at("/5", "1a86:7523")}), "serial4");
}

TEST_F(Match, AnAdapterWithASerialIsNotReplacedByOneWithout) {
    pass({adapter_at("/1", "0403:6001", "usb:0403:6001:A")});
    EXPECT_EQ(pass({adapter_at("/1", "0403:6001")}), "serial1");
}

TEST_F(Match, AProductAloneNeverIdentifiesATapeDrive) {
    pass({with_model(of_class("tape", disk_at("/1")), "LTO")});
    EXPECT_EQ(pass({with_model(of_class("tape", disk_at("/2")), "LTO")}), "tape1");
}

TEST_F(Match, OneWwnIsTwoDisksIfAnythingElseTellsThemApart) {
    const auto lun = [](const char* path, const char* partition_table = "") {
        return on_fabric(disk_at(path, "wwn:naa.6001", partition_table));
    };
    for (const auto& pair : std::vector<std::vector<Sighting>>{
             {lun("/a/target/0/lun/1"), lun("/a/target/0/lun/2")},
             {with_id(lun("/a/lun/0"), "serial:A"), with_id(lun("/b/lun/0"), "serial:B")},
             {with_model(lun("/a/lun/0"), "A"), with_model(lun("/b/lun/0"), "B")},
             {lun("/a/lun/0", "aa"), lun("/b/lun/0", "bb")}}) {
        table = {};
        EXPECT_EQ(pass(pair), "disk0 disk1") << pair[1].path;
    }
    // The first path has not been read since the disk was written through the other.
    table = {};
    pass({lun("/a/lun/0", "aa")});
    EXPECT_EQ(pass({holding("disk0", lun("/a/lun/0", "aa")), lun("/b/lun/3", "bb")}),
              "disk0 disk0");
}

TEST_F(Match, ASerialJoinsPathsOnlyThroughTwoControllersAndWithTheSameContents) {
    const auto lun = [](const char* path, const char* partition_table) {
        return on_fabric(disk_at(path, "serial:SAME", partition_table));
    };
    EXPECT_EQ(
        pass({lun("/a/scsi_ctlr/0/phy/0/lun/0", "aa"), lun("/b/scsi_ctlr/0/phy/0/lun/0", "aa")}),
        "disk0 disk0");
    table = {};
    EXPECT_EQ(
        pass({lun("/a/scsi_ctlr/0/phy/0/lun/0", "aa"), lun("/b/scsi_ctlr/0/phy/0/lun/0", "")}),
        "disk0 disk1");
    table = {};
    EXPECT_EQ(pass({lun("/a/scsi_ctlr/0/phy/0/lun/0", ""), lun("/a/scsi_ctlr/0/phy/1/lun/0", "")}),
              "disk0 disk1");
}

TEST_F(Match, ANewSpellingOfAPlaceIsNoMove) {
    table = version_1("serial 4 uart /isa/0x0\n");
    Sighting port = of_class("serial", disk_at("/spi/0/serial/0"));
    port.former_paths = {"/isa/0x0"};
    EXPECT_EQ(pass({port}), "serial4");
    EXPECT_EQ(table.records[0].path, port.path);
    EXPECT_THAT(last.changes, ElementsAre());
}

TEST_F(Match, Version1RecordsKeepTheirNumbersThoughTheyKnowLess) {
    table = version_1("disk 1 sd /a id=serial:QM00001\n"
                      "disk 2 virtio_blk /b\n"
                      "disk 3 sd /c id=usb:152d:0578:D/lun0\n"
                      "disk 4 nvme /d id=wwn:eui.00a0000000000007 model=M\n"
                      "disk 5 nvme /e id=serial:B/ns1 model=M\n"
                      "disk 6 sd /f id=serial:S displaced\n"
                      "disk 7 sd /f id=wwn:naa.5001\n"
                      "serial 8 ch341 /g model=\"USB 1a86:7523\"\n"
                      "serial 9 gs_usb /h model=\"USB 1d50:606f\"\n");
    EXPECT_EQ(
        pass({disk_at("/moved/a", "serial:QM00001", "aa"), with_volume(disk_at("/b"), "bb"),
              with_volume(in_dock("/moved/c", "D/lun0"), "cc"),
              with_model(disk_at("/d", "serial:A/ns1", "dd"), "M"),
              with_model(with_id(disk_at("/e", "wwn:eui.00a0000000000007"), "serial:B/ns1"), "M"),
              with_id(disk_at("/moved/f", "wwn:naa.5001"), "serial:S"),
              adapter_at("/moved/g", "1a86:7523"),
              adapter_at("/h", "1d50:606f", "usb:1d50:606f:CAN")}),
        "disk1 disk2 disk3 disk4 disk5 disk7 serial8 serial9");
    EXPECT_EQ(table.records.size(), 9U);
}

TEST_F(Match, Version1RecordsFollowACountedSerialUnlessANewcomerHasShiftedTheCount) {
    const std::string records = "disk 0 sd /a id=serial:QM00001\ndisk 1 sd /b id=serial:QM00003\n";
    table = version_1(records);
    EXPECT_EQ(pass({disk_at("/b", "serial:QM00001", "aa"), disk_at("/a", "serial:QM00003", "bb")}),
              "disk0 disk1");
    table = version_1(records);
    EXPECT_EQ(pass({disk_at("/a", "serial:QM00003", "aa"), disk_at("/b", "serial:QM00005", "bb"),
                    disk_at("/0", "serial:QM00001")}),
              "disk0 disk1 disk2");
}

TEST_F(Match, EachRecordSaysWhatItsNameRestsOn) {
    pass({disk_at("/1", "serial:A"), disk_at("/2", "", "aa"), in_dock("/3", "D/lun0"),
          disk_at("/4"), disk_at("/5", "serial:QM00001"), disk_at("/6", "", "copy"),
          disk_at("/7", "", "copy"), adapter_at("/1", "1:1"), adapter_at("/2", "2:2"),
          adapter_at("/3", "2:2")});
    std::vector<std::string> bases;
    for (const Assessment& assessment : assess_records(table, options)) {
        bases.emplace_back(basis_name(assessment.known_by));
    }
    EXPECT_EQ(join(bases, " "),
              "identifier contents carrier place place place place product place place");
}

TEST_F(Match, ManyCopiesOfOneImageStayInTheirPlaces) {
    std::vector<Sighting> copies(100, disk_at("", "", "image"));
    for (size_t index = 0; index < copies.size(); ++index) {
        copies[index].path = fmt::format("/{}", index);
    }
    const std::string names = pass(copies);
    EXPECT_EQ(pass(copies), names);
    EXPECT_EQ(table.records.size(), copies.size());
}

} // namespace
} // namespace iotree
