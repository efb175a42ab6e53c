// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>
#include <sys/sysmacros.h>

#include "graph/declare.hpp"
#include "graph/describe.hpp"
#include "graph/directives.hpp"
#include "graph/drawing.hpp"
#include "graph/listing.hpp"
#include "scratch_tree.hpp"

namespace iotree {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Two devices with one name are the paths of a multipath disk.
class GraphMachine {
public:
    Device& add(const std::string& name, const std::string& path, std::vector<Node> nodes = {}) {
        const Name parsed = parse_name(name).value_or(Name{});
        if (table_.find(name) == nullptr) {
            table_.records.push_back({parsed.class_name, parsed.instance, "drv", path});
        }
        names_.push_back(name);
        Device& device = devices_.emplace_back();
        device.class_name = parsed.class_name;
        device.driver = "drv";
        device.path = path;
        device.nodes = std::move(nodes);
        return device;
    }

    [[nodiscard]] Graph describe(dev_t root_device = 0) const {
        Graph graph;
        describe_devices(graph, Snapshot(table_, devices_, names_), root_device);
        return graph;
    }

private:
    Table table_;
    std::vector<Device> devices_;
    std::vector<std::string> names_;
};

Node graph_block_node(unsigned major_number, unsigned partition = 0, bool is_map = false) {
    return {.syspath = "/nowhere",
            .subsystem = "block",
            .number = makedev(major_number, partition),
            .partition = partition,
            .suffix = partition == 0 ? "" : "p" + std::to_string(partition),
            .is_map = is_map};
}

std::vector<std::string> shortcuts_of(const Vertex& vertex) {
    std::vector<std::string> lines;
    for (const Shortcut& shortcut : vertex.shortcuts) {
        lines.push_back(shortcut.path + " " + shortcut.target);
    }
    return lines;
}

TEST(Hinv, ListsDrivesUnderTheirControllersInNumericOrder) {
    GraphMachine machine;
    machine.add("ctlr1", "/pci/0000-00/01.0/scsi_ctlr/0");
    machine.add("ctlr0", "/pci/0000-00/1c.0/00.0/nvme");
    machine.add("disk0", "/pci/0000-00/01.0/scsi_ctlr/0/target/10/lun/2");
    machine.add("cdrom0", "/pci/0000-00/01.0/scsi_ctlr/0/target/4/lun/0");
    machine.add("disk1", "/pci/0000-00/1c.0/00.0/nvme/ns/1");
    machine.add("lan3", "/pci/0000-00/03.0/lan/0");
    const Graph graph = machine.describe();
    EXPECT_THAT(list_inventory(graph, {}).lines,
                ElementsAre("NVMe controller 0: Version drv",
                            "  Disk drive: unit 1 on NVMe controller 0",
                            "Integral SCSI controller 1: Version drv",
                            "  CDROM: unit 4 on SCSI controller 1",
                            "  Disk drive: unit 10, lun 2 on SCSI controller 1",
                            "Integral Ethernet: lan3, driver drv"));
    EXPECT_THAT(list_inventory(graph, {.class_name = "disk", .unit = 4}).lines, IsEmpty());
    EXPECT_EQ(list_inventory(graph, {.controller = 1}).lines.size(), 3);
}

TEST(Hinv, ReadsAnotherArchitecturesProcessorsAndSkipsOfflineOnes) {
    const ScratchTree tree;
    tree.write("/proc/cpuinfo", "processor\t: 0\ncpu\t\t: POWER9\nclock\t\t: 2300.000000MHz\n\n"
                                "processor\t: 1\ncpu\t\t: POWER9\nclock\t\t: 3800.000000MHz\n");
    tree.write("/proc/zoneinfo",
               "Node 0, zone   Normal\n  present  0\nNode 1, zone   Device\n  present  9\n");
    tree.write("/sys/devices/system/cpu/cpu0/cpufreq/cpuinfo_max_freq", "3800000\n");
    tree.write("/sys/devices/system/cpu/cpu1/node1/cpulist", "1\n");
    tree.write("/sys/devices/system/cpu/cpu2/online", "0\n");
    Graph graph;
    describe_processors(graph, tree.root());
    EXPECT_THAT(list_inventory(graph, {}).lines,
                ElementsAre("CPU: POWER9 Processor Chip",
                            testing::MatchesRegex("2 3800 MHZ .* Processors")));
    EXPECT_THAT(shortcuts_of(graph["/cpunum/1"]), ElementsAre("/nodenum/1/cpu/1 "));
    EXPECT_EQ(graph["/cpunum/2"].get("state"), "offline");
}

TEST(Hinv, NamesAnArmBoardAndItsProcessorsFromTheDeviceTree) {
    using std::string_literals::operator""s;
    const ScratchTree tree;
    tree.write("/proc/cpuinfo", "processor\t: 0\nFeatures\t: fp asimd\nCPU part\t: 0xd08\n");
    tree.write("/sys/devices/system/cpu/cpu0/of_node/compatible", "arm,cortex-a72\0arm,armv8\0"s);
    tree.write("/sys/firmware/devicetree/base/model", "Raspberry Pi 4 Model B\0"s);
    Graph graph;
    describe_processors(graph, tree.root());
    EXPECT_EQ(graph["/cpunum/0"].get("description"), "arm,cortex-a72");
    EXPECT_EQ(graph[""].get("description"), "Raspberry Pi 4 Model B");
}

TEST(Graph, ShortcutsOfAMultipathDiskLeadToItsMap) {
    GraphMachine machine;
    const auto nodes = [](unsigned path) {
        return std::vector{graph_block_node(path), graph_block_node(254, 0, true),
                           graph_block_node(254, 1, true)};
    };
    machine.add("disk3", "/a/target/1/lun/0", nodes(8));
    machine.add("disk3", "/b/target/1/lun/0", nodes(65));
    Graph graph = machine.describe(makedev(254, 1));
    EXPECT_THAT(shortcuts_of(graph["/a/target/1/lun/0"]),
                ElementsAre("/disk/disk3 disk/multipath/volume/block",
                            "/disk/disk3p1 disk/multipath/partition/1/block",
                            "/disk/root disk/multipath/partition/1/block"));
    EXPECT_EQ(graph["/b/target/1/lun/0"].get("name"), "disk3");
    EXPECT_EQ(list_inventory(graph, {}).lines.size(), 1);
}

TEST(Graph, TextFromADeviceStaysText) {
    GraphMachine machine;
    machine.add("video0", "/v").model = "a\"b\\N&lt;\x1b[2J";
    const Graph graph = machine.describe();
    EXPECT_THAT(list_inventory(graph, {}).lines,
                ElementsAre(R"(Video unit 0: a"b\N&lt;\x1b[2J, video0)"));
    EXPECT_THAT(draw_graph(graph), HasSubstr(R"(label="video0: a\"b\\N&amp;lt;\\x1b[2J"])"));
}

TEST(Graph, APathThatTheKernelWouldRefuseIsLeftOutAlone) {
    const std::string too_long = "/" + std::string(256, 'x');
    std::vector<std::string> left_out;
    const std::string records =
        encode_graph({{"/a/../b", {}}, {"/good", {}}, {too_long, {}}}, left_out);
    EXPECT_THAT(left_out, ElementsAre("/a/../b", too_long));
    EXPECT_EQ(records.size(), 40);
    EXPECT_THAT(records, HasSubstr("/good"));
}

TEST(Directives, EachWrongLineIsNamedAndTheOthersApply) {
    Findings findings;
    const auto directives = parse_directives({"f", "14 1 -1 char -1 0\n"
                                                   "-1 1 -1 char -1 0 -1\n"
                                                   "14 1 -1 ../../dev/sda -1 0 -1\n"
                                                   "14 1 -1 char -1 0 0x100000000\n"
                                                   "14 -1 0x10 /a//char /hw/acme/ 5 010 # why\r\n"},
                                             findings);
    EXPECT_THAT(findings.mistakes,
                ElementsAre(HasSubstr("f:1: expected the 7 fields"), testing::StartsWith("f:2: "),
                            HasSubstr("f:3: the suffix"), HasSubstr("ioctl")));
    ASSERT_EQ(directives.size(), 1);
    EXPECT_EQ(directives[0].type, std::nullopt);
    EXPECT_EQ(directives[0].state, 16);
    EXPECT_EQ(directives[0].suffix, "/a/char");
    EXPECT_EQ(directives[0].pattern, "/acme");
    EXPECT_EQ(directives[0].ioctl, 10);
}

TEST(Directives, APatternOrElseThePathsLastWordNamesTheSetOfNumbers) {
    Findings findings;
    const auto directives =
        parse_directives({"f", "14 1 -1 -1 /hw/pci/0000-00 0 -1\n14 1 7 -1 -1 0 -1\n"}, findings);
    Device known;
    known.path = "/known";
    const auto row = [](const char* path, int state, bool on_device = false) {
        return DriverRow{{INV_MISC, 1, INV_NONE, INV_NONE, state}, path, 1, on_device};
    };
    std::vector<std::string> classes;
    for (const Device& device : directed_devices(
             {known},
             {row("/pci/0000-00/x", 1), row("/pci/0000-001/x", 1), row("/a/Frob/3/0", 7),
              row("/9", 7), row("", 7), row("/known", 7), row("/emul/mbox/0", 7, true)},
             directives)) {
        classes.push_back(device.class_name);
    }
    EXPECT_THAT(classes, ElementsAre("oem_pci_0000_00_", "oem_frob", "oem"));
}

TEST(Inventory, TheKernelsTableGivesTheDriversRowsAndIsRefusedIfNewer) {
    const auto rows = parse_driver_rows("# 1: heading\n2 2 -1 4 0 device 9 /hw/emul/x more\n"
                                        "1 1 1 1 1 tools 3 /hw/cpunum/0\n");
    ASSERT_EQ(rows.size(), 1);
    EXPECT_EQ(rows[0].row, (InventoryRow{2, 2, INV_NONE, 4, 0}));
    EXPECT_EQ(rows[0].path, "/emul/x");
    EXPECT_THROW(parse_driver_rows("# 2: heading\n"), Error);
}

} // namespace
} // namespace iotree
