// SPDX-License-Identifier: GPL-2.0
// Hardware that QEMU cannot emulate, as trees in the shape that sysfs gives it.
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/sysmacros.h>

#include "discovery/discover.hpp"
#include "discovery/nodes.hpp"
#include "discovery/sysfs.hpp"
#include "sysfs_tree.hpp"

namespace iotree {
namespace {

TEST_F(Sysfs, SasDisksAreFoundByPhy) {
    const auto host = add(card(), "host7", "bus/scsi");
    const auto wide =
        add(host, "port-7:2", "", {{"sas_port/x", ""}, {"phy-7:5", ""}, {"phy-7:4", ""}});
    const auto port =
        add(add(wide, "expander-7:1"), "port-7:1:9", "", {{"sas_port/x", ""}, {"phy-7:1:12", ""}});
    add_scsi_disk(add(port, "end_device-7:1:9"), "7:0:33:0", {{"wwid", "naa.5000C500AABB\n"}});
    const Device disk = only_device();
    EXPECT_EQ(disk.path, "/pci/0000-80/1c.0/00.0/scsi_ctlr/0/phy/4/phy/12/lun/0");
    EXPECT_EQ(disk.identity, "wwn:naa.5000c500aabb");
    EXPECT_TRUE(disk.multipath_transport);
}

TEST_F(Sysfs, FibreChannelDisksAreFoundByWwpn) {
    add_scsi_disk(add(add(card(), "host3", "bus/scsi"), "rport-3:0-8", "",
                      {{"fc_remote_ports/rport-3:0-8/port_name", "0x500a0981891b8dc5\n"}}),
                  "3:0:6:17");
    EXPECT_EQ(only_device().path,
              "/pci/0000-80/1c.0/00.0/scsi_ctlr/0/wwpn/0x500a0981891b8dc5/lun/17");
}

TEST_F(Sysfs, IscsiDisksAreFoundByIqnWhichStaysOnePartOfThePath) {
    const std::string portal = "connection4:0/iscsi_connection/connection4:0/persistent_";
    add_scsi_disk(add(add(add("/devices", "platform"), "host9", "bus/scsi"), "session4", "",
                      {{"iscsi_session/session4/targetname", "iqn.2026-01.test:a/../b c\n"},
                       {portal + "address", "192.0.2.1\n"},
                       {portal + "port", "3260\n"}}),
                  "9:0:0:2");
    EXPECT_EQ(only_device().path,
              "/iscsi/iqn.2026-01.test-a%2f..%2fb%20c/portal/192.0.2.1-3260/lun/2");
}

TEST_F(Sysfs, AWwnOfZerosIsNoIdentity) {
    add_scsi_disk(
        add(card(), "host0", "bus/scsi"), "0:0:1:2",
        {{"wwid", "naa.5000000000000000\n"}, {"vpd_pg80", std::string("\0\x80\0\4 S1 ", 8)}});
    EXPECT_EQ(only_device().identity, "serial:S1@lun2");
}

TEST_F(Sysfs, AnAcmModemIsKnownBySerialAndInterface) {
    const auto hub = add(card(), "usb5", "bus/usb", {{"version", " 2.00\n"}, {"idVendor", "1d6b"}});
    const auto modem = add(add(hub, "5-3", "bus/usb"), "5-3.2", "bus/usb",
                           {{"idVendor", "2341"}, {"idProduct", "0043"}, {"serial", "A7"}});
    add(add(modem, "5-3.2:1.2", "bus/usb", {{"bInterfaceNumber", "02"}}), "tty/ttyACM4",
        "class/tty");
    const Device port = only_device();
    EXPECT_EQ(port.path, "/pci/0000-80/1c.0/00.0/usb/2/port/3/port/2/if/2/serial/0");
    EXPECT_EQ(port.identity, "usb:2341:0043:A7/if2");
}

TEST_F(Sysfs, AVirtualFunctionIsFoundThroughItsOwner) {
    const auto owner = card();
    const auto function = add(directory_of(owner), "0000:86:00.0", "bus/pci");
    link(function + "/physfn", owner);
    link(owner + "/virtfn12", function);
    add(function, "net/eth9", "class/net",
        {{"type", "1"}, {"addr_assign_type", "0"}, {"address", "02:00:00:00:00:01"}});
    EXPECT_EQ(only_device().path, "/pci/0000-80/1c.0/00.0/vf/12/lan/0");
}

TEST_F(Sysfs, AnAdministratorAddsAClassAndAWrongFileIsNamed) {
    add(card(), "net/can0", "class/net", {{"type", "280"}});
    add("/devices/virtual", "net/vcan0", "class/net", {{"type", "280"}});
    tree.write("/etc/iotree/classes/bus.class", "match subsystem=net attr.type=280\n");
    tree.write("/etc/iotree/classes/disk.class", "\ninherit sometimes\n");
    EXPECT_EQ(only_device().path, "/pci/0000-80/1c.0/00.0/bus/0");
    const Classes classes = load_classes(tree.root());
    ASSERT_EQ(classes.problems.size(), 1U);
    EXPECT_TRUE(classes.problems[0].ends_with(
        "disk.class:2: expected never, if-same-contents, if-same-product, "
        "if-anonymous or always, not 'sometimes'; the file is not used"));
    EXPECT_TRUE(classes.find("disk")->policy.holds_data);
}

TEST_F(Sysfs, NothingIsSeenBelowADeviceThatIsBeingRemoved) {
    const std::string hub = "/devices/pci0000:80/0000:80:1c.0/0000:85:00.0/usb5";
    const std::string host = hub + "/5-3/5-3:1.0/host0";
    for (const std::string& going : {directory_of(hub), hub, hub + "/5-3", directory_of(host), host,
                                     host + "/target0:0:0/0:0:0:0"}) {
        for (const char* folder : {"/devices", "/bus", "/class"}) {
            std::filesystem::remove_all(tree.path(folder));
        }
        const auto stick = add(add(card(), "usb5", "bus/usb"), "5-3", "bus/usb",
                               {{"idVendor", "0781"}, {"idProduct", "5581"}, {"serial", "S"}});
        add_scsi_disk(add(add(stick, "5-3:1.0", "bus/usb"), "host0", "bus/scsi"), "0:0:0:0");
        ASSERT_EQ(only_device().identity, "usb:0781:5581:S/lun0");
        begin_removal(going);
        EXPECT_THAT(discover(), testing::IsEmpty()) << going;
    }
}

TEST_F(Sysfs, ADiskIsSeenOnlyOnceItHasAllItsAttributes) {
    const auto disk = add(add(card(), "virtio3", "bus/virtio"), "block/vdc", "class/block",
                          {{"uevent", "MAJOR=254\nMINOR=32\n"}});
    EXPECT_THAT(discover(), testing::IsEmpty());
    tree.write(disk + "/serial", "V1");
    tree.write(disk + "/dev", "254:32\n");
    EXPECT_EQ(only_device().identity, "serial:V1");
}

TEST_F(Sysfs, AnInterfaceIsSeenOnlyOnceItHasAllItsAttributes) {
    const auto interface = add(card(), "net/eth9", "class/net", {{"type", "1"}});
    ASSERT_EQ(discover().size(), 1U);
    std::filesystem::remove_all(tree.path(interface + "/statistics"));
    EXPECT_THAT(discover(), testing::IsEmpty());
}

TEST_F(Sysfs, ANamespaceLosesThePathOfAControllerThatIsBeingRemoved) {
    const auto first = card();
    const auto second = add(directory_of(first), "0000:85:00.1", "bus/pci");
    const auto subsystem =
        add("/devices/virtual", "nvme-subsystem/nvme-subsys0", "class/nvme-subsystem");
    link(subsystem + "/nvme0", add(first, "nvme/nvme0", "class/nvme"));
    link(subsystem + "/nvme1", add(second, "nvme/nvme1", "class/nvme"));
    add(subsystem, "nvme0n1", "class/block", {{"nsid", "1"}});
    ASSERT_EQ(only_device().other_paths.size(), 1U);
    begin_removal(first);
    EXPECT_EQ(only_device().path, "/pci/0000-80/1c.0/00.1/nvme/ns/1");
    EXPECT_THAT(only_device().other_paths, testing::IsEmpty());
}

TEST_F(Sysfs, TwoHostsOfOneCardAreToldApart) {
    const auto both = card();
    make_directories(tree.path("/bus/pci/drivers/isci"));
    link(both + "/driver", "/bus/pci/drivers/isci");
    for (const std::string name : {"host6", "host7"}) {
        add(add(both, name, "bus/scsi"), "scsi_host/" + name, "class/scsi_host");
    }
    const auto hosts = discover();
    ASSERT_EQ(hosts.size(), 2U);
    EXPECT_NE(hosts[0].incarnation, hosts[1].incarnation);
}

TEST(Ancestors, ADeviceThatHasGoneHasNone) {
    for (const char* syspath : {"", ".", "/", "sda", "/sys/class/block/sda"}) {
        EXPECT_EQ(parent_device(syspath), "") << syspath;
        EXPECT_EQ(find_ancestor(syspath, "scsi"), "") << syspath;
    }
}

TEST(Nodes, APathLeadsToANodeOnlyIfKindAndNumberAgree) {
    const auto node = [](const char* subsystem, unsigned minor) {
        return Node{.syspath = "", .subsystem = subsystem, .number = makedev(1, minor)};
    };
    EXPECT_TRUE(leads_to("/dev/null", node("mem", 3)));
    EXPECT_FALSE(leads_to("/dev/null", node("block", 3)));
    EXPECT_FALSE(leads_to("/dev/null", node("mem", 5)));
    EXPECT_FALSE(leads_to("/dev/null/missing", node("mem", 3)));
}

} // namespace
} // namespace iotree
