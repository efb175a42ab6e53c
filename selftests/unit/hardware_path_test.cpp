// SPDX-License-Identifier: GPL-2.0
// The places of devices on real machines. Each tree has the shape that the named file of Linux
// gives.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "discovery/hardware_path.hpp"
#include "discovery/sysfs.hpp"
#include "numbering/path.hpp"
#include "sysfs_tree.hpp"

namespace iotree {
namespace {

class HardwarePath : public Sysfs {
protected:
    using Attributes = std::map<std::string, std::string>;
    using Paths = std::vector<std::string>;

    HardwarePath() {
        tree.write("/etc/iotree/classes/disk.class",
                   "match subsystem=block kernel=@(sd|vd|dasd|pmem)*\n");
        tree.write("/etc/iotree/classes/can.class", "match subsystem=net attr.type=280\n");
    }

    std::string slot() { return add(add("/devices", "pci0000:00"), "0000:00:03.0", "bus/pci"); }

    std::string on_board(const std::string& name) {
        return add(add("/devices", "platform"), name, "bus/platform");
    }

    // A port's rank comes from inode numbers, which only sysfs is sure to hand out in order.
    Paths interfaces_in_order(const std::string& above, const std::vector<Attributes>& all) {
        std::map<uint64_t, std::string> folders;
        for (size_t index = 0; index < all.size(); ++index) {
            const auto folder = add(above, fmt::format("net/if{}", index), "class/net");
            folders.emplace(creation_order(tree.path(folder)), folder);
        }
        Paths names;
        for (const auto& [order, folder] : folders) {
            add(above, "net/" + base_name(folder), "", all[names.size()]);
            names.push_back(base_name(folder));
        }
        return names;
    }

    void add_interface(const std::string& above) {
        add(above, "net/eth0", "class/net", {{"type", "1"}});
    }

    // As since Linux 6.5: drivers/tty/serial/serial_base_bus.c.
    void add_uart(const std::string& chip, int line, const std::string& name, Attributes files) {
        const auto controller = add(chip, base_name(chip) + ":0");
        files.emplace("type", "4");
        add(add(controller, fmt::format("{}:0.{}", base_name(chip), line), "bus/serial-base"),
            "tty/" + name, "class/tty", files);
    }

    std::string spi_bus() {
        return add(on_board("7e204000.spi"), "spi_master/spi3", "class/spi_master");
    }

    // Its path, and then its former paths.
    Paths paths_of(const std::string& kernel_name) {
        for (Device& device : discover()) {
            if (device.kernel_name == kernel_name) {
                device.former_paths.insert(device.former_paths.begin(), device.path);
                return device.former_paths;
            }
        }
        return {};
    }

    std::string path_of(const std::string& kernel_name) { return paths_of(kernel_name).at(0); }
};

TEST_F(HardwarePath, OrdinaryHardwareHasNoFormerPath) {
    const auto card = slot();
    add_interface(card);
    add_scsi_disk(add(card, "host2", "bus/scsi"), "2:0:1:0");
    add_uart(add(add("/devices", "pnp0"), "00:04", "bus/pnp"), 0, "ttyS0",
             {{"io_type", "0"}, {"port", "0x3F8"}});
    EXPECT_EQ(paths_of("eth0"), Paths{"/pci/0000-00/03.0/lan/0"});
    EXPECT_EQ(paths_of("sdq"), Paths{"/pci/0000-00/03.0/scsi_ctlr/0/target/1/lun/0"});
    EXPECT_EQ(paths_of("ttyS0"), Paths{"/isa/0x3f8"});
}

TEST_F(HardwarePath, ACapturedMachineMayLieBelowAFolderCalledDevices) {
    const std::string top = "/devices/virtual/capture/sys/devices";
    const auto card = add(add(top, "pci0000:00"), "0000:00:03.0", "bus/pci");
    EXPECT_EQ(hardware_path(tree.path(card)), "/pci/0000-00/03.0");
    EXPECT_EQ(hardware_path(tree.path(add(top, "virtual/net/lo", "class/net"))), "");
}

// drivers/tty/serial/sc16is7xx.c, as in 6.1 and 6.12
TEST_F(HardwarePath, UartsOnSpiAreNotAtTheIoPortsThatTheyClaim) {
    const auto bus = spi_bus();
    add_uart(add(bus, "spi3.0", "bus/spi"), 1, "ttySC1", {{"io_type", "0"}, {"port", "0x1"}});
    add(add(bus, "spi3.1", "bus/spi"), "tty/ttySC2", "class/tty",
        {{"type", "108"}, {"io_type", "0"}, {"port", "0x0"}});
    EXPECT_EQ(paths_of("ttySC1"),
              (Paths{"/platform/7e204000.spi/spi/0/cs/0/serial/1", "/isa/0x1"}));
    EXPECT_EQ(paths_of("ttySC2"),
              (Paths{"/platform/7e204000.spi/spi/0/cs/1/serial/0", "/isa/0x0"}));
}

// The same file in 7.3
TEST_F(HardwarePath, AUartOnSpiIsInTheSamePlaceOnceItClaimsNoIoPort) {
    add_uart(add(spi_bus(), "spi3.0", "bus/spi"), 1, "ttySC1", {{"io_type", "8"}, {"port", "0x0"}});
    EXPECT_EQ(paths_of("ttySC1"),
              (Paths{"/platform/7e204000.spi/spi/0/cs/0/serial/1", "/isa/0x1"}));
}

// drivers/tty/serial/8250/8250_pcilib.c
TEST_F(HardwarePath, APciUartOnABoardIsFoundByItsSlot) {
    add_uart(add(add(on_board("3f000000.pcie"), "pci0000:00"), "0000:00:02.0", "bus/pci"), 0,
             "ttyS4", {{"io_type", "0"}, {"port", "0x1008"}});
    EXPECT_EQ(paths_of("ttyS4"),
              (Paths{"/platform/3f000000.pcie/pci/02.0/serial/0", "/isa/0x1008"}));
}

// drivers/scsi/hpsa.c, drivers/scsi/smartpqi/smartpqi_sas_transport.c
TEST_F(HardwarePath, ASasPortWithNoPhyIsFoundByTheAddressBehindIt) {
    const auto host = add(add(slot(), "host4", "bus/scsi"), "scsi_host/host4", "class/scsi_host");
    add_scsi_disk(add(add(host, "port-4:3", "", {{"sas_port/x", ""}}), "end_device-4:3", "",
                      {{"sas_device/end_device-4:3/sas_address", "0x5001438011223344\n"}}),
                  "4:0:2:0");
    EXPECT_EQ(paths_of("sdq"),
              (Paths{"/pci/0000-00/03.0/scsi_ctlr/0/sas/0x5001438011223344/lun/0",
                     "/pci/0000-00/03.0/scsi_ctlr/0/host/0/phy/4294967295/lun/0"}));
}

// drivers/infiniband/ulp/srp/ib_srp.c
TEST_F(HardwarePath, AnSrpTargetDoesNotDependOnTheOrderOfLogins) {
    const auto card = slot();
    add(card, "host8", "bus/scsi");
    const auto host = add(card, "host9", "bus/scsi");
    add(host, "scsi_host/host9", "class/scsi_host",
        {{"ioc_guid", "0xa1"},
         {"id_ext", "0xb2"},
         {"local_ib_port", "2"},
         {"orig_dgid", "fe80:0001"}});
    add_scsi_disk(host, "9:0:0:5");
    EXPECT_EQ(paths_of("sdq"),
              (Paths{"/pci/0000-00/03.0/scsi_ctlr/0/port/2/srp/0xa1-0xb2/gid/fe80-0001/lun/5",
                     "/pci/0000-00/03.0/scsi_ctlr/1/target/0/lun/5"}));
}

// drivers/s390/cio/css.c, drivers/s390/cio/device.c
TEST_F(HardwarePath, AChannelDeviceIsFoundByItsNumberAndNotItsSubchannel) {
    const auto channels = add("/devices", "css0");
    add(add(add(channels, "0.0.0007", "bus/css"), "0.0.0201", "bus/ccw"), "block/dasdb",
        "class/block");
    const auto virtio = add(add(channels, "0.0.0002", "bus/css"), "0.0.1000", "bus/ccw");
    add(add(virtio, "virtio2", "bus/virtio"), "block/vda", "class/block");
    EXPECT_EQ(path_of("dasdb"), "/ccw/0.0.0201");
    EXPECT_EQ(paths_of("vda"), (Paths{"/ccw/0.0.1000/virtio", "/css/0.0.0002/0.0.1000/virtio"}));
}

// drivers/acpi/nfit/core.c, which binds an ACPI device in 6.12 and a platform device in 7.3
TEST_F(HardwarePath, PersistentMemoryIsInOnePlaceWhateverTheKernelAndMode) {
    const auto add_region = [&](const std::string& above, const std::string& number) {
        const auto bus = add(above, "ndbus" + number, "bus/nd", {{"provider", "ACPI.NFIT\n"}});
        auto region = add(bus, "region" + number, "bus/nd", {{"nfit/range_index", "4\n"}});
        add(region, "namespace" + number + ".1", "bus/nd", {{"uuid", "c0ffee-01\n"}});
        return region;
    };
    add(add_region(add("/devices", "ACPI0012:00", "bus/acpi"), "0") + "/namespace0.1",
        "block/pmem0.1", "class/block");
    add(add(add_region(on_board("ACPI0012:00"), "3"), "btt3.2", "bus/nd",
            {{"namespace", "namespace3.1\n"}, {"uuid", "the btt's own"}}),
        "block/pmem3.1s", "class/block");
    EXPECT_EQ(path_of("pmem0.1"), "/pmem/ACPI.NFIT/region/4/ns/c0ffee-01");
    EXPECT_EQ(path_of("pmem3.1s"), path_of("pmem0.1"));
}

// drivers/nvdimm/e820.c, drivers/nvdimm/virtio_pmem.c
TEST_F(HardwarePath, PersistentMemoryWithNoLabelsIsFoundByItsRegion) {
    const auto add_disk = [&](const std::string& bus, const std::string& number) {
        add(add(add(bus, "region" + number, "bus/nd"), "namespace" + number + ".0", "bus/nd"),
            "block/pmem" + number, "class/block");
    };
    const auto reserved = add(on_board("e820_pmem"), "ndbus1", "bus/nd", {{"provider", "e820"}});
    add_disk(reserved, "9");
    add_disk(reserved, "10");
    add_disk(add(add(slot(), "virtio1", "bus/virtio"), "ndbus0", "bus/nd"), "2");
    EXPECT_EQ(path_of("pmem9"), "/pmem/e820/region/0/ns/0");
    EXPECT_EQ(path_of("pmem10"), "/pmem/e820/region/1/ns/0");
    EXPECT_EQ(path_of("pmem2"), "/pci/0000-00/03.0/pmem/region/0/ns/0");
}

// drivers/mmc/core/sdio_bus.c
TEST_F(HardwarePath, AnSdioFunctionLosesTheNumberOfItsHost) {
    const auto host = add(on_board("7e300000.mmc"), "mmc_host/mmc1", "class/mmc_host");
    add_interface(add(add(host, "mmc1:0001", "bus/mmc"), "mmc1:0001:2", "bus/sdio"));
    EXPECT_EQ(paths_of("eth0"), (Paths{"/platform/7e300000.mmc/mmc/0/card/function/2/lan/0",
                                       "/platform/7e300000.mmc/mmc/0/card/mmc1-0001-2/lan/0"}));
}

TEST_F(HardwarePath, CountedNamesGiveWayToAddresses) {
    const auto card = slot();
    const auto expect = [&](const std::string& device, const std::string& now,
                            const std::string& was) {
        EXPECT_EQ(hardware_path_spellings(tree.path(device)),
                  (Paths{"/pci/0000-00/03.0" + now, "/pci/0000-00/03.0" + was}));
    };
    // drivers/bcma/main.c, drivers/ssb/main.c
    expect(add(card, "bcma1:3", "bus/bcma"), "/core/3", "/bcma1-3");
    expect(add(card, "ssb1:0", "bus/ssb"), "/core/0", "/ssb1-0");
    // drivers/net/ethernet/mellanox/mlx5/core/sf/dev/dev.c
    expect(add(card, "mlx5_core.sf.4", "bus/auxiliary", {{"sfnum", "88\n"}}), "/sf/88",
           "/mlx5_core.sf.4");
    // drivers/mfd/intel-lpss.c, drivers/usb/chipidea/core.c
    expect(add(card, "dw-apb-uart.2", "bus/platform"), "/dw-apb-uart", "/dw-apb-uart.2");
    expect(add(card, "ci_hdrc.1", "bus/platform"), "/ci_hdrc", "/ci_hdrc.1");
    // drivers/firewire/core-device.c
    expect(
        add(add(card, "fw2", "bus/firewire", {{"guid", "0x0030e0f4\n"}}), "fw2.0", "bus/firewire"),
        "/firewire/0x0030e0f4/unit/0", "/fw2/fw2.0");
    // drivers/thunderbolt/xdomain.c
    std::string peer = card;
    for (const char* name : {"domain1", "1-0", "1-3", "1-3.0"}) {
        peer = add(peer, name, "bus/thunderbolt");
    }
    expect(peer, "/thunderbolt/0/3/3.0", "/domain1/1-0/1-3/1-3.0");
}

// drivers/net/ethernet/freescale/fec_main.c
TEST_F(HardwarePath, ASwitchLosesTheCountInTheNameOfItsMdioBus) {
    const auto bus =
        add(on_board("2188000.ethernet"), "mdio_bus/2188000.ethernet-2", "class/mdio_bus");
    add(add(bus, "2188000.ethernet-2:1e", "bus/mdio_bus"), "net/wan", "class/net",
        {{"type", "1"}, {"phys_port_name", "p4"}});
    const std::string start = "/platform/2188000.ethernet/2188000.ethernet/0/";
    EXPECT_EQ(path_of("wan"), start + "1e/lan/p4");
    EXPECT_THAT(paths_of("wan"), testing::Contains(start + "2188000.ethernet-2-1e/lan/p4"));
}

// drivers/net/ethernet/intel/i40e/i40e_devlink.c, net/devlink/port.c
TEST_F(HardwarePath, APortThatGainsANameIsAlsoWhereItWasWithout) {
    const auto names = interfaces_in_order(slot(), {{{"type", "1"}, {"phys_port_name", "p1"}},
                                                    {{"type", "1"}, {"phys_port_name", "pf1vf0"}}});
    EXPECT_EQ(paths_of(names[0]), (Paths{"/pci/0000-00/03.0/lan/p1", "/pci/0000-00/03.0/lan/0"}));
    EXPECT_EQ(paths_of(names[1]), Paths{"/pci/0000-00/03.0/lan/pf1vf0"});
}

// drivers/net/can/kvaser_pciefd/kvaser_pciefd_devlink.c
TEST_F(HardwarePath, ACanChannelKeepsItsNumberWhenItGainsAName) {
    add(slot(), "net/can1", "class/net",
        {{"type", "280"}, {"dev_port", "1"}, {"phys_port_name", "p1"}});
    EXPECT_EQ(paths_of("can1"), (Paths{"/pci/0000-00/03.0/can/1", "/pci/0000-00/03.0/can/p1"}));
    EXPECT_EQ(only_device().port, "1");
}

// drivers/infiniband/ulp/ipoib/ipoib_main.c
TEST_F(HardwarePath, InfinibandPortsAndPartitionsAreToldApartInAnyOrder) {
    const auto interface = [](const char* port, const char* index, const char* made_on) {
        return Attributes{{"type", "32"},
                          {"dev_port", port},
                          {"pkey", "0x8001"},
                          {"ifindex", index},
                          {"iflink", made_on}};
    };
    const auto names = interfaces_in_order(
        slot(), {interface("1", "2", "2"), interface("0", "3", "3"), interface("1", "4", "2")});
    const std::string lan = "/pci/0000-00/03.0/lan/";
    EXPECT_EQ(paths_of(names[0]), Paths{lan + "1"});
    EXPECT_EQ(paths_of(names[1]), (Paths{lan + "0", lan + "1"}));
    EXPECT_EQ(paths_of(names[2]), (Paths{lan + "1-0x8001", lan + "1"}));
}

// drivers/hv/vmbus_drv.c
TEST(PlaceKey, AVmbusDeviceIsKnownByItsGuid) {
    const std::string guid = "f8b3781b-1e82-4818-a1c3-63d806ec15bb";
    const auto key = place_key("/acpi/LNXSYSTM-00/ACPI0004-00/VMBUS-00/" + guid + "/lan/0");
    EXPECT_EQ(place_key("/acpi/LNXSYSTM-00/PNP0A03-00/device-07/MSFT1000-00/" + guid + "/lan/0"),
              key);
    EXPECT_EQ(place_key("/platform/bus/ff0000000.vmbus/" + guid + "/lan/0"), key);
    EXPECT_NE(place_key("/acpi/LNXSYSTM-00/ACPI0004-00/VMBUS-00/" + guid + "/lan/1"), key);
    EXPECT_NE(place_key("/acpi/LNXSYSTM-00/ACPI0004-00/VMBUS-00/0" + guid.substr(1) + "/lan/0"),
              key);
}

// drivers/of/device.c, with renames of the kinds that arch/*/boot/dts has had since 6.1
TEST(PlaceKey, ADeviceTreeNodeIsKnownByItsAddress) {
    for (const auto& [before, after] : std::map<std::string, std::string>{
             {"soc/ffc02000.serial/serial/0", "soc%400/ffc02000.serial/serial/0"},
             {"soc/f723e000.dwmmc1/mmc/0/card", "soc/f723e000.mmc/mmc/0/card"},
             {"soc/5c000000.serial", "soc/5c007000.bus/5c000000.serial"},
             {"soc/1c08000.pci/pci/00.0/lan/0", "soc/1c08000.pcie/pci/00.0/lan/0"},
             {"e2000000.eth/e2000000.eth-mii-04", "e2000000.ethernet/e2000000.ethernet-mii-04"}}) {
        EXPECT_EQ(place_key("/platform/" + before), place_key("/platform/" + after));
    }
    EXPECT_EQ(place_key("/amba/9000000.uart/serial/0"),
              place_key("/platform/soc/9000000.serial/serial/0"));
}

TEST(PlaceKey, DifferentPlacesStayDifferent) {
    std::set<std::string> keys;
    for (const char* path :
         {"", "/platform/", "/platform/a.", "/platform/soc/1000.serial",
          "/platform/soc/2000.serial", "/platform/soc/1000.serial/serial/1",
          "/platform/3000.syscon/3000.syscon-left", "/platform/3000.syscon/3000.syscon-right",
          "/platform/fec.0", "/platform/fec.1", "/platform/4000.pcie/pci/00.0/e000.switch",
          "/platform/5000.pcie/pci/00.0/e000.switch", "/platform/80860F14-00",
          "/platform/80860F14-01", "/iscsi/x/portal/db.one", "/iscsi/x/portal/db.two"}) {
        EXPECT_TRUE(keys.insert(place_key(path)).second) << path;
    }
}

} // namespace
} // namespace iotree
