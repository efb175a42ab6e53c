// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>
#include <iotree/admin.h>

#include "ioperms/file.hpp"
#include "ioperms/targets.hpp"
#include "scratch_tree.hpp"
#include "sysgen/master.hpp"
#include "sysgen/system_file.hpp"
#include "sysgen/tunables.hpp"

namespace iotree {
namespace {

using Texts = std::vector<std::string>;

// A text that is wrong, and the start of the one mistake that it must give.
struct WrongText {
    std::string text;
    std::string mistake;
};

void expect_one_mistake(const Findings& findings, const WrongText& wrong) {
    ASSERT_EQ(findings.mistakes.size(), 1U) << wrong.text;
    EXPECT_EQ(findings.mistakes[0].substr(0, wrong.mistake.size()), wrong.mistake);
}

Texts attributes_in(const std::string& text, Findings& findings) {
    Texts texts;
    for (const Attribute& found : parse_system_files({{"a.sm", text}}, findings).attributes) {
        texts.push_back(found.target + "|" + found.label + "|" + found.value);
    }
    return texts;
}

TEST(SystemFile, LabelsEndAtBlanksOrEqualsAndValuesAtCommas) {
    Findings findings;
    EXPECT_EQ(
        attributes_in("DEVICE_ADMIN : /hw/a/0 one = two words ,b=x=\"y\":#z,\tc\t=\n"
                      "DRIVER_ADMIN:ql_ depth=1024",
                      findings),
        (Texts{"/hw/a/0|one|two words", "/hw/a/0|b|x=\"y\":#z", "/hw/a/0|c|", "ql_|depth|1024"}));
    EXPECT_EQ(findings.mistakes, Texts{});
    EXPECT_EQ(findings.warnings, Texts{});
}

TEST(SystemFile, AHashStartsACommentOnlyAfterAValueThatCannotHoldIt) {
    Findings findings;
    EXPECT_EQ(attributes_in("DRIVER_ADMIN: sd queue_depth=4 # slow, old\n"
                            "DRIVER_ADMIN: x room=Lab #2\n"
                            "DRIVER_ADMIN: x floor=3, # upstairs\n",
                            findings),
              (Texts{"sd|queue_depth|4", "x|room|Lab #2", "x|floor|3"}));
    EXPECT_EQ(findings.mistakes, Texts{});
    ASSERT_EQ(findings.warnings.size(), 1U);
    EXPECT_TRUE(findings.warnings[0].starts_with("a.sm:2: the value of room is 'Lab #2'"));
}

TEST(SystemFile, SeveralFilesAreReadAsOne) {
    Findings findings;
    const SystemFile system = parse_system_files(
        {{"a.sm", "\xef\xbb\xbf* IRIX\r\nINCLUDE: a, b c # d\r\nser(0)\r\n"},
         {"b.sm", "DEVICE: sd(scsi(0), 3) size=1M cache=yes # x\nEXCLUDE: st\n"
                  "VECTOR: module=m probe=pci:8086:10D3 device=board(1) size=4K"}},
        findings);
    EXPECT_EQ(findings.mistakes, Texts{});
    ASSERT_EQ(system.modules.size(), 4U);
    EXPECT_EQ(system.modules[2].name, "c");
    EXPECT_EQ(system.modules[3].kind, ModuleChoice::Kind::exclude);
    EXPECT_EQ(system.modules[3].where, "b.sm:2");
    ASSERT_EQ(system.devices.size(), 3U);
    EXPECT_EQ(system.devices[0].spec, "ser(0)");
    EXPECT_EQ(system.devices[1].spec, "sd(scsi(0), 3)");
    EXPECT_EQ(system.devices[1].options, (Texts{"size=1M", "cache=yes"}));
    EXPECT_EQ(system.devices[2].module, "m");
    EXPECT_EQ(system.devices[2].probe, "pci:8086:10D3");
    EXPECT_EQ(system.devices[2].spec, "board(1)");
}

TEST(SystemFile, AWrongLineIsNamedAndAppliesInNoPart) {
    for (const WrongText& wrong : std::vector<WrongText>{
             {"DEVICE_ADMIN /hw/a b=c", "a colon is required after DEVICE_ADMIN"},
             {"DEVICE_ADMIN: /dev/sda b=c", "DEVICE_ADMIN starts with a path under /hw"},
             {"DEVICE_ADMIN: /hw/a/* b=c", "DEVICE_ADMIN takes no wildcards"},
             {"DEVICE_ADMIN: /hw/a", "'/hw/a' is not followed by label = value"},
             {"DEVICE_ADMIN: /hw/a b=c, d e=f", "the label 'd' is not followed by '='"},
             {"DEVICE_ADMIN: /hw/a =c", "a label is missing"},
             {"DEVICE_ADMIN: /hw/a NOINTR=1", "NOINTR is for a CPU"},
             {"DEVICE_ADMIN: /hw/a INTR_TARGET=1", "INTR_TARGET is a CPU"},
             {"DEVICE_ADMIN: /hw/a INTR_SWLEVEL=256", "INTR_SWLEVEL is a number from 0 to 255"},
             {"DEVICE_ADMIN: /hw/a PCIBUS_DMATRANS_NODE=x", "PCIBUS_DMATRANS_NODE is a node"},
             {"DRIVER_ADMIN: sd queue_depth=0", "queue_depth is a number from 1"},
             {"DRIVER_ADMIN: sd a=" + std::string(4096, 'x'), "the value is longer than the limit"},
             {"INCLUD: a", "unknown statement 'INCLUD' (did you mean 'INCLUDE'?)"},
             {"INCLUDE: # none", "the statement names no module"},
             {"INCLUDE: a ../b", "'../b' is not a module's name"},
             {"DEVICE: sd(scsi(0),3", "'sd(scsi(0),3' is not a device spec"},
             {"DEVICE: ser(0) fast", "the option 'fast' is not key=value"},
             {"VECTOR: module=a", "VECTOR needs probe="},
             {"VECTOR: probe=/hw/a", "VECTOR needs module="},
             {"VECTOR: bustype=VME module=a", "VECTOR takes module=, probe= and device="}}) {
        Findings findings;
        const SystemFile system =
            parse_system_files({{"a.sm", "\n" + wrong.text + "\nDRIVER_ADMIN: z y=x"}}, findings);
        expect_one_mistake(findings, {wrong.text, "a.sm:2: " + wrong.mistake});
        EXPECT_EQ(system.attributes.size() + system.modules.size() + system.devices.size(), 1U);
    }
}

TEST(SystemFile, ALaterFormatIsRefusedWhole) {
    Findings findings;
    EXPECT_EQ(attributes_in("DRIVER_ADMIN: a b=c\n* format: 2\n", findings), Texts{});
    expect_one_mistake(findings, {"", "a.sm:2: the file is in format 2"});
}

TEST(SystemFile, LevelsMapOntoTheRealTimePriorities) {
    EXPECT_EQ(IOT_SWLEVEL_PRIORITY(0), 1);
    EXPECT_EQ(IOT_SWLEVEL_PRIORITY(230), 50);
    EXPECT_EQ(IOT_SWLEVEL_PRIORITY(255), 99);
}

TEST(MasterFile, DescribesADriverAndOrdersItsDependencies) {
    Findings findings;
    const Masters masters =
        parse_masters({{"m/a", "*FLAG PREFIX SOFT #DEV\nbcd a_ 0x12d - b, c\n$$$"},
                       {"m/b", "cr - - 4 c # why"},
                       {"m/c", "- - - -"}},
                      findings);
    EXPECT_EQ(findings.mistakes, Texts{});
    const Master& first = masters.at("a");
    EXPECT_TRUE(first.block && first.character && first.loadable && !first.required);
    EXPECT_EQ(first.prefix, "a_");
    EXPECT_EQ(first.major, 301);
    EXPECT_TRUE(masters.at("b").required);
    Texts order;
    for (const Master* master : with_dependencies(masters, first)) {
        order.push_back(master->name);
    }
    EXPECT_EQ(order, (Texts{"c", "b", "a"}));
}

TEST(MasterFile, AWrongDriverIsNamedAndLeftOut) {
    for (const WrongText& wrong : std::vector<WrongText>{
             {"c b_", "m/b:1: expected FLAGS PREFIX"},
             {"cq b_ - -", "m/b:1: unknown flag 'q'"},
             {"f b_ - -", "m/b:1: the flag 'f' is for STREAMS"},
             {"c b_ 62 -", "m/b:1: the major is '-' or a number from 300 to 383"},
             {"d b_ 301 -", "m/b:1: a driver with a major needs the flag b or c"},
             {"c b_ 300 -", "m/b:1: major 300 is taken by a (m/a:1)"},
             {"c a_ - -", "m/b:1: its name or prefix is taken by a (m/a:1)"},
             {"c b_ - - z", "m/b:1: b depends on z, which has no valid file"},
             {"c b_ - - b", "m/b:1: b depends on b, whose own dependencies are circular"},
             {"* nothing", "m/b: no line describes the driver"}}) {
        Findings findings;
        EXPECT_EQ(parse_masters({{"m/a", "c a_ 300 -"}, {"m/b", wrong.text}}, findings).size(), 1U);
        expect_one_mistake(findings, wrong);
    }
}

const Source sample_mtune{"mtune/mod", "limits: run\n* name default min max\n"
                                       "rings 16 1 0x40\nroom 1M 0 0 ll\n"
                                       "boot : static # x\nlevel -1 -5 5\n"};

TEST(Tunables, StuneChoosesWithinTheBoundsOfMtune) {
    Findings findings;
    Tunables tunables({sample_mtune}, {{"stune", "rings = 64\r\nroom 2GiB # big"}}, findings);
    EXPECT_EQ(findings.mistakes, Texts{});
    EXPECT_EQ(tunables.named("rings").wanted(), 64);
    EXPECT_EQ(tunables.named("rings").module, "mod");
    EXPECT_FALSE(tunables.named("rings").is_static);
    EXPECT_EQ(tunables.named("room").preset, 1 << 20);
    EXPECT_EQ(tunables.named("room").wanted(), int64_t{2} << 30);
    EXPECT_EQ(tunables.named("level").wanted(), -1);
    EXPECT_TRUE(tunables.named("level").is_static);
}

TEST(Tunables, AWrongStuneLineLeavesTheDefault) {
    for (const WrongText& wrong : std::vector<WrongText>{
             {"rings = 65", "stune:1: rings cannot be 65: its maximum is 64"},
             {"rings = 0", "stune:1: rings cannot be 0: its minimum is 1"},
             {"rings = 1,000", "stune:1: rings is a whole number"},
             {"room = 9999999999T", "stune:1: room is a whole number"},
             {"rings =", "stune:1: expected NAME = VALUE"},
             {"ring = 2", "stune:1: no mtune file has a tunable 'ring' (did you mean 'rings'?)"}}) {
        Findings findings;
        Tunables tunables({sample_mtune}, {{"stune", wrong.text}}, findings);
        expect_one_mistake(findings, wrong);
        EXPECT_EQ(tunables.named("rings").wanted(), 16);
    }
}

TEST(Tunables, AWrongMtuneLineIsNamed) {
    for (const WrongText& wrong :
         std::vector<WrongText>{{"a 1 0 2", "m:1: a is not under a valid line"},
                                {"g: often", "m:1: a group starts with"},
                                {"g: run\na 3 0 2", "m:2: a cannot be 3: its maximum is 2"},
                                {"g: run\na 3 4 2", "m:2: the minimum 4 is above the maximum 2"},
                                {"g: run\na", "m:2: expected NAME DEFAULT"},
                                {"g: run\na 1\na 2", "m:3: a is already defined at m:2"}}) {
        Findings findings;
        const Tunables tunables({{"m", wrong.text}}, {}, findings);
        expect_one_mistake(findings, wrong);
    }
}

TEST(Tunables, AnEditKeepsEveryOtherLine) {
    EXPECT_EQ(edit_stune("* mine\r\na=1 # why\r\nab = 2\r\n\r\na 3\r\nwrong", "a", 7),
              "* mine\na = 7 # why\nab = 2\n\nwrong\n");
    EXPECT_EQ(edit_stune("a = 1\nb = 2\n", "a", std::nullopt), "b = 2\n");
    EXPECT_EQ(edit_stune("", "a", 1), "* format: 1\na = 1\n");
}

TEST(Ioperms, TakesNamesNumbersAndOctalModes) {
    Findings findings;
    const auto permissions =
        parse_ioperms({"p", "/dev/dsk/* 640 root 6 # x\n/hw/a\t0666\t0x10\troot"}, {}, findings);
    EXPECT_EQ(findings.mistakes, Texts{});
    ASSERT_EQ(permissions.size(), 2U);
    EXPECT_EQ(permissions[0].mode, 0640U);
    EXPECT_EQ(permissions[0].owner, 0U);
    EXPECT_EQ(permissions[0].group, 6U);
    EXPECT_EQ(permissions[1].owner, 16U);
}

TEST(Ioperms, AHexadecimalIdIsNotLookedUp) {
    const ScratchTree tree;
    tree.write("/etc/passwd", "0x10:x:5:5::/:/bin/sh\n");
    tree.write("/etc/group", "0x11:x:5:\n");
    Findings findings;
    const auto permissions = parse_ioperms({"p", "/dev/a 0600 0x10 0x11"}, tree.root(), findings);
    ASSERT_EQ(permissions.size(), 1U);
    EXPECT_EQ(permissions[0].owner, 16U);
    EXPECT_EQ(permissions[0].group, 17U);
}

TEST(Ioperms, TheLastLineThatReachesADeviceWins) {
    Table table;
    std::vector<Device> devices;
    Texts names;
    for (const uint32_t instance : {1U, 2U, 10U, 11U, 30U}) {
        table.records.push_back({"sample", instance});
        names.push_back(table.records.back().name());
        devices.emplace_back().nodes = {{.syspath = {}, .devnode = "/dev/x", .number = instance}};
    }
    Findings findings;
    const auto permissions =
        parse_ioperms({"p", "/dev/io/sample1* 0600 0 0\n/dev/io/sample1 0600 0 "
                            "0\n/dev/i?/sample[12]1 0600 0 0\n/dev/io/sample3 0600 0 0\n"},
                      {}, findings);
    std::map<dev_t, size_t> lines;
    for (const auto& [device, target] : find_targets(permissions, {table, devices, names})) {
        lines[device.number] = target.line_index;
    }
    EXPECT_EQ(lines, (std::map<dev_t, size_t>{{1, 1}, {10, 0}, {11, 2}}));
}

TEST(Ioperms, AWrongLineIsNamedAndTheOthersApply) {
    for (const WrongText& wrong : std::vector<WrongText>{
             {"/dev/a 0660 no-such-user 0", "p:1: unknown user 'no-such-user'"},
             {"/dev/a 0660 0 no-such-group", "p:1: unknown group 'no-such-group'"},
             {"/dev/a 0680 0 0", "p:1: the mode '0680' is not an octal number"},
             {"/dev/a 10000 0 0", "p:1: the mode '10000'"},
             {"/dev/a 0660 0", "p:1: expected the 4 fields"},
             {"/etc/shadow 0666 0 0", "p:1: the path '/etc/shadow' is not under /dev or /hw"},
             {"/dev/../etc/* 0666 0 0", "p:1: write the path"},
             {"/dev/dsk/ 0666 0 0", "p:1: '/dev/dsk/' is a directory"},
             {"/dev/a|b 0666 0 0", "p:1: the path holds '|'"}}) {
        Findings findings;
        EXPECT_EQ(parse_ioperms({"p", wrong.text + "\n/dev/b 0600 0 0"}, {}, findings).size(), 1U);
        expect_one_mistake(findings, wrong);
    }
}

} // namespace
} // namespace iotree
