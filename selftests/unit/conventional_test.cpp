// SPDX-License-Identifier: GPL-2.0
#include "graph/conventional.hpp"

#include <gtest/gtest.h>

#include "base/strings.hpp"
#include "sysgen/cpu_set.hpp"

namespace iotree {
namespace {

std::string conventional_links(const std::string& class_name, const std::string& path,
                               const Node& node = {}) {
    const Table table{.records = {{"ctlr", 2, "hba", "/pci/a/scsi_ctlr/0"},
                                  {"ctlr", 5, "nvme", "/pci/b/nvme"},
                                  {.class_name = "ctlr", .path = "/pci/c", .retired = true}}};
    return join(ConventionalNames(table).links({class_name, 7, "driver", path}, node), " ");
}

TEST(ConventionalNames, TellTheControllerTheUnitAndTheLun) {
    const Node partition{.syspath = {}, .partition = 4};
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/0/target/3/lun/0"),
              "/dev/dsk/dks2d3vol /dev/dsk/dks2d3vh");
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/0/phy/6/lun/1", partition),
              "/dev/dsk/dks2d6l1s4");
    EXPECT_EQ(conventional_links("disk", "/pci/b/nvme/ns/1", partition), "/dev/dsk/dks5d1s4");
    EXPECT_EQ(conventional_links("serial", "/isa/0x3f8"), "/dev/ttyf7");
}

TEST(ConventionalNames, KeepLongerAddressesApart) {
    const Node partition{.syspath = {}, .partition = 1};
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/0/channel/2/target/3/lun/0", partition),
              "/dev/dsk/channel-2-target-3/lun0s1/c2");
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/0/wwpn/0x50/lun/9", partition),
              "/dev/dsk/wwpn-0x50/lun9s1/c2");
}

TEST(ConventionalNames, AreNotGivenWithoutAControllerOrToAnOddPath) {
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/01/target/3/lun/0"), "");
    EXPECT_EQ(conventional_links("disk", "/pci/c/target/3/lun/0"), "");
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/0/../x/lun/0"), "");
    EXPECT_EQ(conventional_links("disk", "/pci/a/scsi_ctlr/0/a\nB=c/lun/0"), "");
}

TEST(ConventionalNames, OfARealTapeNeverPromiseToSwapBytes) {
    EXPECT_EQ(conventional_links("tape", "/pci/a/scsi_ctlr/0/target/4/lun/0",
                                 {.syspath = {}, .subsystem = "scsi_tape", .suffix = "n"}),
              "/dev/rmt/tps2d4nr /dev/rmt/tps2d4nrv /dev/rmt/tps2d4nrns /dev/rmt/tps2d4nrnsv");
}

TEST(CpuMask, HasGroupsOf32) {
    EXPECT_EQ(parse_cpu_mask("00,00000001,80000002"), (CpuSet{1, 31, 32}));
    EXPECT_EQ(format_cpu_mask({1, 64}), "1,00000000,00000002");
}

} // namespace
} // namespace iotree
