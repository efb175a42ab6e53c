// SPDX-License-Identifier: GPL-2.0
#include "numbering/match.hpp"

#include <gtest/gtest.h>

#include "match_fixture.hpp"
#include "numbering/edits.hpp"
#include "scratch_tree.hpp"

namespace iotree {
namespace {

Sighting san_path(std::string path, uint64_t size) {
    Sighting seen = disk_at(std::move(path), "wwn:naa.5001");
    seen.multipath_transport = true;
    seen.size = size;
    return seen;
}

TEST_F(Match, NewDevicesAreNumberedInNumericalPathOrder) {
    EXPECT_EQ(pass({disk_at("/pci/0000-00/10.0/virtio"), disk_at("/pci/0000-00/0a.0/target/10"),
                    disk_at("/pci/0000-00/0a.0/target/2"), disk_at("/pci/0000-00/09.0/virtio")}),
              "disk3 disk2 disk1 disk0");
}

TEST_F(Match, IdentityWinsOverPath) {
    pass({disk_at("/1", "serial:A"), disk_at("/2", "serial:B")});
    EXPECT_EQ(
        pass({disk_at("/0", "serial:C"), disk_at("/1", "serial:B"), disk_at("/2", "serial:A")}),
        "disk2 disk1 disk0");
    EXPECT_EQ(table.find("disk0")->why, "moved from /1, known by its identity");
}

TEST_F(Match, AStrangerInheritsOnlyWhereItsClassSaysSo) {
    pass({disk_at("/d", "serial:A"), of_class("lan", disk_at("/l", "mac:1")),
          of_class("serial", disk_at("/s0")), of_class("serial", disk_at("/s1", "usb:own"))});
    EXPECT_EQ(pass({disk_at("/d", "serial:B"), of_class("lan", disk_at("/l", "mac:2")),
                    of_class("serial", disk_at("/s0", "usb:x")),
                    of_class("serial", disk_at("/s1", "usb:y"))}),
              "disk1 lan0 serial0 serial2");
    // Inheriting erased the old identity.
    EXPECT_EQ(pass({of_class("lan", disk_at("/elsewhere", "mac:1"))}), "lan1");
}

TEST_F(Match, TheLatestOccupantOfASlotIsTheOneInheritedFrom) {
    const auto card = [](const char* path, const char* mac) {
        return of_class("lan", disk_at(path, mac));
    };
    pass({card("/1", "mac:a"), card("/2", "mac:b")});
    EXPECT_EQ(pass({card("/1", "mac:b")}), "lan1");
    EXPECT_EQ(pass({card("/1", "mac:c")}), "lan1");
}

TEST_F(Match, APresentDeviceKeepsItsNameAgainstATwinAndTheMarkStays) {
    pass({disk_at("/2", "usb:same")});
    EXPECT_EQ(pass({disk_at("/1", "usb:same"), disk_at("/2", "usb:same")}), "disk1 disk0");
    forget_records(table, {"disk1"}, true);
    EXPECT_EQ(pass({disk_at("/3", "usb:same")}), "disk1");
}

TEST_F(Match, OneSerialOnAnotherModelIsAnotherDisk) {
    Sighting first = disk_at("/1", "serial:1");
    first.model = "A";
    Sighting second = first;
    second.model = "B";
    pass({first});
    EXPECT_EQ(pass({second}), "disk1");
    EXPECT_EQ(pass({first}), "disk0");
}

TEST_F(Match, ASerialFollowsToAnotherLunUnlessItCoversSeveral) {
    pass({disk_at("/a/0", "serial:one"), disk_at("/b/0", "serial:many"),
          disk_at("/b/1", "serial:many@lun1")});
    EXPECT_EQ(pass({disk_at("/a/3", "serial:one@lun3"), disk_at("/c/1", "serial:many@lun1"),
                    disk_at("/c/2", "serial:many@lun2")}),
              "disk0 disk2 disk3");
}

TEST_F(Match, APartitionTableShowsAMoveAStrangerAndNotACopy) {
    pass({disk_at("/1", "", "aa"), disk_at("/2", "", "bb")});
    EXPECT_EQ(pass({disk_at("/1", "", "bb"), disk_at("/2", "", "aa")}), "disk1 disk0");
    EXPECT_EQ(pass({disk_at("/0", "", "aa"), disk_at("/1", "", "cc"), disk_at("/2", "", "aa")}),
              "disk2 disk3 disk0");
}

TEST_F(Match, APartitionTableThatChangesLiveIsAdopted) {
    pass({disk_at("/1", "", "aa")});
    Sighting live = disk_at("/1", "", "bb");
    live.held = RecordKey{"/1", "", "aa"};
    EXPECT_EQ(pass({live}), "disk0");
    EXPECT_EQ(pass({disk_at("/2", "", "bb")}), "disk0");
}

TEST_F(Match, ALunThatShowsAnotherVolumeLosesItsName) {
    pass({disk_at("/1", "wwn:a")});
    Sighting live = disk_at("/1", "wwn:b");
    live.held = RecordKey{"/1", "wwn:a", ""};
    EXPECT_EQ(pass({live}), "disk1");
}

TEST_F(Match, ADiskThatStopsShowingItsSerialKeepsNameAndIdentity) {
    pass({disk_at("/1", "serial:a")});
    Sighting live = disk_at("/1");
    live.held = RecordKey{"/1", "serial:a", ""};
    EXPECT_EQ(pass({live}), "disk0");
    EXPECT_EQ(table.records[0].identity, "serial:a");
}

TEST_F(Match, ACopyWaitsWhileTheOriginalsPlaceIsUnread) {
    pass({disk_at("/1", "", "aa")});
    EXPECT_EQ(pass({unread(disk_at("/1")), disk_at("/2", "", "aa")}), "- -");
}

TEST_F(Match, OneWwnOnTwoPathsIsOneDiskWhateverTheirSizes) {
    EXPECT_EQ(pass({san_path("/1", 10), san_path("/2", 10)}), "disk0 disk0");
    EXPECT_EQ(pass({san_path("/2", 10)}), "disk0");
    EXPECT_EQ(pass({san_path("/1", 20), san_path("/2", 10)}), "disk0 disk0");
    EXPECT_FALSE(table.records[0].shared);
}

TEST_F(Match, ALunThatGrowsOnePathAtATimeStaysOneDisk) {
    pass({san_path("/1", 10), san_path("/2", 10)});
    std::vector paths{san_path("/1", 20), san_path("/2", 10)};
    paths[0].held = paths[1].held = RecordKey{"/1", "wwn:naa.5001", ""};
    EXPECT_EQ(pass(paths), "disk0 disk0");
}

TEST_F(Match, ANarrowReachNamesLess) {
    pass({disk_at("/1", "serial:A"), disk_at("/2", "serial:B")});
    const std::vector machine{disk_at("/1", "serial:A"), disk_at("/3", "serial:B"),
                              disk_at("/4", "serial:C")};
    options.reach = Reach::known;
    EXPECT_EQ(pass(machine), "disk0 disk1 -");
}

TEST_F(Match, AMovedDeviceIsVouchedForUnlessItsOldPlaceMayHoldATwin) {
    pass({disk_at("/1", "serial:A"), disk_at("/2", "serial:B")});
    const Table before = table;
    options.reach = Reach::vouched;
    options.is_being_probed = [](const std::string& path) { return path == "/1"; };
    EXPECT_EQ(
        pass({disk_at("/3", "serial:A"), disk_at("/4", "serial:B"), disk_at("/5", "serial:C")}),
        "- disk1 -");
    table = before;
    EXPECT_EQ(pass({disk_at("/1", "serial:B"), disk_at("/2", "serial:A")}), "disk1 disk0");
    table = before;
    EXPECT_EQ(pass({disk_at("/3", "serial:B"), disk_at("/4", "serial:B")}), "- -");
}

TEST_F(Match, WeakOrContraryEvidenceWaitsForTheWholeMachine) {
    pass({disk_at("/1", "", "aa"), disk_at("/2", "serial:B", "bb"),
          disk_at("/3", "usb:1:2:STICK001")});
    const Table before = table;
    options.reach = Reach::vouched;
    Sighting unread = disk_at("/6", "usb:1:2:STICK001");
    unread.contents.reset();
    unread.awaits_probe = true;
    EXPECT_EQ(pass({disk_at("/4", "", "aa"), disk_at("/5", "serial:B", "other"), unread}), "- - -");
    EXPECT_EQ(pass({disk_at("/1", "", "other")}), "-");
    EXPECT_TRUE(table.same_content(before));
    EXPECT_EQ(pass({disk_at("/1", "", "aa"), disk_at("/2", "serial:B", "other"),
                    disk_at("/6", "usb:1:2:STICK001")}),
              "disk0 disk1 disk2");
}

TEST_F(Match, ADeviceThatCannotWaitIsNumberedAlone) {
    options.policies["lan"].inheritance = Inheritance::always;
    pass({of_class("lan", disk_at("/1", "mac:a"))});
    options.reach = Reach::vouched;
    const std::vector machine{of_class("lan", disk_at("/1", "mac:b")),
                              of_class("lan", disk_at("/2", "mac:c")), disk_at("/3", "serial:A")};
    EXPECT_EQ(pass(machine), "- - -");
    options.cannot_wait = [](const Sighting& seen) { return seen.class_name == "lan"; };
    EXPECT_EQ(pass(machine), "lan0 lan1 -");
}

TEST_F(Match, ANameThatAnInterfaceHasIsSkipped) {
    options.reserved = {"lan0"};
    EXPECT_EQ(pass({of_class("lan", disk_at("/1", "mac:a"))}), "lan1");
}

TEST_F(Match, ARetiredNumberIsNotGivenOutUntilReleased) {
    pass({disk_at("/1", "serial:A")});
    forget_records(table, {"disk0"}, false);
    EXPECT_EQ(pass({disk_at("/1", "serial:A")}), "disk1");
    forget_records(table, {"disk0"}, true);
    EXPECT_EQ(pass({disk_at("/2", "serial:B")}), "disk0");
}

TEST_F(Match, RenumberingSwapsOrRetiresTheOldNumber) {
    const std::vector machine{disk_at("/1", "serial:A"), disk_at("/2", "serial:B")};
    pass(machine);
    renumber_record(table, "disk0", 1);
    EXPECT_EQ(pass(machine), "disk1 disk0");
    renumber_record(table, "disk0", 5);
    EXPECT_EQ(pass({machine[0], machine[1], disk_at("/3", "serial:C")}), "disk1 disk5 disk2");
    renumber_record(table, "disk5", 0);
    EXPECT_EQ(pass(machine), "disk1 disk0");
}

TEST_F(Match, AReplacementTakesTheOldNameAndRetiresItsOwn) {
    pass({disk_at("/1", "serial:A"), of_class("lan", disk_at("/l", "mac:1"))});
    pass({disk_at("/1", "serial:B")});
    EXPECT_EQ(error_from([&] { replace_record(table, "disk0", "lan0"); }),
              "lan0 cannot replace disk0: they are of different classes");
    replace_record(table, "disk0", "disk1");
    EXPECT_EQ(pass({disk_at("/1", "serial:B"), disk_at("/2", "serial:A")}), "disk0 disk2");
}

} // namespace
} // namespace iotree
