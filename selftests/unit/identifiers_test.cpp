// SPDX-License-Identifier: GPL-2.0
// What discovery reads of who a device is.
#include <gmock/gmock.h>

#include "discovery/contents.hpp"
#include "sysfs_tree.hpp"

namespace iotree {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::IsEmpty;

std::string vpd_page(char code, const std::string& body) {
    return "\0"s + code + static_cast<char>(body.size() >> 8U) + static_cast<char>(body.size()) +
           body;
}

// SPC-4, "Device Identification VPD page". `kind` is the association and the type.
std::string designator(char kind, const std::string& body) {
    return "\1"s + kind + '\0' + static_cast<char>(body.size()) + body;
}

class Identify : public Sysfs {
protected:
    std::string usb_interface(const std::string& serial) {
        const auto hub =
            add(card(), "usb3", "bus/usb", {{"version", " 2.00"}, {"idVendor", "1d6b"}});
        return add(add(hub, "3-1", "bus/usb",
                       {{"idVendor", "174c"}, {"idProduct", "55aa"}, {"serial", serial}}),
                   "3-1:1.0", "bus/usb", {{"bInterfaceNumber", "00"}});
    }

    // A virtio disk, of which udev has stored these lines.
    Device probed(const std::string& lines) {
        if (!path_exists(tree.path("/devices"))) {
            add(add(card(), "virtio1", "bus/virtio"), "block/vda", "class/block",
                {{"uevent", "MAJOR=254\nMINOR=0"},
                 {"dev", "254:0"},
                 {"size", "8"},
                 {"diskseq", "12"}});
        }
        tree.write("/run/udev/data/b254:0", lines);
        Device disk = only_device();
        fill_contents(disk, Root::captured(tree.path("")));
        return disk;
    }
};

TEST_F(Identify, EveryNameOfTheLogicalUnitIsReadAndNoneOfItsPort) {
    const std::string names = designator(0x01, "ACME    VOL7") +
                              designator(0x13, "\x50\1\2\3\4\5\6\x99") + // the target port's
                              designator(0x03, "\x50\1\2\3\4\5\6\7") +
                              designator(0x02, "\0\x11\x22\x33\x44\x55\x66\x77"s) +
                              designator(0x03, "cut short").substr(0, 7);
    add_scsi_disk(add(card(), "host0", "bus/scsi"), "0:0:0:3",
                  {{"wwid", "eui.0011223344556677"},
                   {"vpd_pg83", vpd_page('\x83', names)},
                   {"vpd_pg80", vpd_page('\x80', "  S7")}});
    const Device disk = only_device();
    EXPECT_EQ(disk.identity, "wwn:eui.0011223344556677");
    EXPECT_THAT(disk.other_ids,
                ElementsAre("serial:S7@lun3", "t10:ACME    VOL7", "wwn:naa.5001020304050607"));
}

TEST_F(Identify, AHypervisorsDiskAndOneOnASataPortHaveOnePath) {
    const auto host = add(card(), "host0", "bus/scsi");
    add_scsi_disk(host, "0:0:0:0");
    const auto may_be_a_path = [&](const char* vendor, const char* model) {
        tree.write(host + "/target0:0:0/0:0:0:0/vendor", vendor);
        tree.write(host + "/target0:0:0/0:0:0:0/model", model);
        return only_device().multipath_transport;
    };
    EXPECT_FALSE(may_be_a_path("VMware  ", "Virtual disk    "));
    EXPECT_FALSE(may_be_a_path("Msft    ", "Virtual Disk    "));
    EXPECT_FALSE(may_be_a_path("ATA     ", "Any"));
    EXPECT_TRUE(may_be_a_path("DELL    ", "Virtual Disk    "));
}

TEST_F(Identify, AHugeSerialIsCutToFitTheTable) {
    add_scsi_disk(add(card(), "host0", "bus/scsi"), "0:0:0:0",
                  {{"vpd_pg80", vpd_page('\x80', std::string(60000, '\xff'))}});
    EXPECT_EQ(only_device().identity.size(), 512U);
}

// drivers/nvme/host/sysfs.c
TEST_F(Identify, ANamespaceShowsEachOfItsNamesAndItsControllersSerial) {
    tree.write("/etc/iotree/classes/ctlr.class", "");
    add(add(card(), "nvme/nvme0", "class/nvme", {{"serial", "N5  "}}), "nvme0n2", "class/block",
        {{"nsid", "2"},
         {"wwid", "eui.0123456789abcdef0123456789abcdef"},
         {"nguid", "01234567-89ab-cdef-0123-456789abcdef"},
         {"eui", "00 25 38 01 02 03 04 05"}});
    const Device disk = only_device();
    EXPECT_EQ(disk.identity, "wwn:eui.0123456789abcdef0123456789abcdef");
    EXPECT_THAT(disk.other_ids, ElementsAre("serial:N5/ns2", "wwn:eui.0025380102030405"));
}

TEST_F(Identify, AUsbSerialIsTheCarriersUnlessTheDiskIsRemovable) {
    add_scsi_disk(add(usb_interface("BOX"), "host0", "bus/scsi"), "0:0:0:1",
                  {{"vpd_pg80", vpd_page('\x80', "DRIVE")}});
    const Device bridged = only_device();
    EXPECT_EQ(bridged.carrier, "usb:174c:55aa:BOX/if0/lun1");
    EXPECT_THAT(bridged.other_ids, IsEmpty());
    EXPECT_THAT(bridged.relayed_ids, ElementsAre("serial:DRIVE@lun1"));
    replace_file(bridged.syspath + "/removable", "1", Durability::volatile_);
    EXPECT_EQ(only_device().carrier, "");
    EXPECT_EQ(only_device().identity, bridged.carrier);
}

TEST_F(Identify, AUsbNetworkAdapterHasItsSerialBesideItsAddress) {
    add(usb_interface("E1"), "net/eth0", "class/net",
        {{"type", "1"}, {"addr_assign_type", "0"}, {"address", "02:00:00:00:00:07"}});
    const Device adapter = only_device();
    EXPECT_EQ(adapter.identity, "mac:02:00:00:00:00:07");
    EXPECT_THAT(adapter.other_ids, ElementsAre("usb:174c:55aa:E1/if0"));
    EXPECT_EQ(adapter.product, "usb:174c:55aa/if0");
}

// drivers/nvdimm/namespace_devs.c, btt_devs.c
TEST_F(Identify, APmemDiskHasItsNamespacesUuidInAnyMode) {
    const auto region =
        add(add(add(add("/devices", "platform"), "nfit.0", "bus/platform"), "ndbus0", "bus/nd"),
            "region1", "bus/nd");
    add(region, "namespace1.2", "bus/nd", {{"uuid", "aaaa-1"}});
    add(add(region, "btt1.0", "bus/nd", {{"uuid", "bbbb-2"}, {"namespace", "namespace1.2"}}),
        "block/pmem1.2s", "class/block");
    EXPECT_EQ(only_device().class_name, "disk");
    EXPECT_EQ(only_device().identity, "uuid:aaaa-1");
}

// drivers/s390/block/dasd_devmap.c
TEST_F(Identify, ADasdHasItsUid) {
    add(add(add(add("/devices", "css0"), "0.0.0004", "bus/css"), "0.0.7e10", "bus/ccw",
            {{"uid", "IBM.75000000012345.7e00.10"}}),
        "block/dasdb", "class/block");
    EXPECT_EQ(only_device().class_name, "disk");
    EXPECT_EQ(only_device().identity, "uid:IBM.75000000012345.7e00.10");
}

TEST_F(Identify, ContentsAreThePartitionTableOrTheVolumeOrAnArraysMember) {
    EXPECT_EQ(probed("E:ID_PART_TABLE_UUID=t\nE:ID_FS_UUID=iso").contents, (Contents{"t", ""}));
    EXPECT_EQ(probed("E:ID_FS_UUID=f").contents, (Contents{"", "f"}));
    EXPECT_EQ(probed("E:ID_FS_UUID=array\nE:ID_FS_UUID_SUB=m").contents, (Contents{"", "m"}));
    EXPECT_EQ(probed("S:" + std::string(5000, 'x') + "\nE:ID_FS_UUID=f").contents,
              (Contents{"", "f"}));
    EXPECT_EQ(probed("I:1").contents, Contents());
}

TEST_F(Identify, WhatUdevReadFromAnEarlierDiskOrHasNotFinishedIsNoEvidence) {
    EXPECT_TRUE(probed("E:ID_FS_UUID=f\nE:IOTREE_DISKSEQ=11").awaits_probe);
    EXPECT_TRUE(probed("I:1\nE:ID_PROCESSING=1").awaits_probe);
    EXPECT_FALSE(probed("E:ID_PROCESSING=1\nE:IOTREE_DISKSEQ=12").awaits_probe);
}

TEST_F(Identify, TheShippedListIgnoresSlotsAndFillersAndNoOrdinarySerial) {
    const Classes classes = load_classes(tree.root());
    ASSERT_THAT(classes.problems, IsEmpty());
    const auto is_ignored = [&](const std::string& text) {
        return parse_identifier(text, classes.ignored).standing == Standing::ignored;
    };
    for (const std::string& text :
         {"serial:QM00013"s, fmt::format("serial:t10.ATA     {:40}QM00001", "QEMU HARDDISK"),
          "usb:46f4:0001:1-0000:00:04.0-2/if0/lun0"s, "wwn:eui.5254000000000001"s,
          "serial:01000000000000000001"s, "serial:VMware NVME_0000/ns2"s,
          "usb:152d:0578:0123456789ABCDEF/if0/lun0"s}) {
        EXPECT_TRUE(is_ignored(text)) << text;
    }
    for (const char* text : {"serial:QM0001", "serial:1", "serial:S01234567890123",
                             "wwn:naa.5000c50000000001", "usb:0403:6001:A10001/if0"}) {
        EXPECT_FALSE(is_ignored(text)) << text;
    }
}

TEST_F(Identify, AnAdministratorAddsToTheListAndAWrongLineIsNamed) {
    tree.write("/etc/iotree/ignored-ids", "seral:A\n\"Serial:BAY [0-9]\" # the rack\nserial:B C\n");
    const Classes classes = load_classes(tree.root());
    EXPECT_EQ(parse_identifier("serial:bay 4@lun2", classes.ignored).standing, Standing::ignored);
    EXPECT_EQ(parse_identifier("serial:QM00001", classes.ignored).standing, Standing::ignored);
    EXPECT_THAT(classes.problems,
                ElementsAre(testing::ContainsRegex("ignored-ids:1: .*did you mean 'serial'"),
                            testing::HasSubstr("ignored-ids:3: expected one pattern")));
}

} // namespace
} // namespace iotree
