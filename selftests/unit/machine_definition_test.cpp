// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>

#include "base/error.hpp"
#include "kernel/definition.hpp"
#include "kernel/profiles.hpp"
#include "scratch_tree.hpp"

namespace iotree {
namespace {

using testing::ElementsAre;

std::string refusal_of_definition(std::string_view text) {
    return error_from([&] { parse_definition("lab", text); });
}

TEST(MachineDefinition, KeepsEachDeviceWithItsOptionsRulesAndLine) {
    const auto machine = parse_definition("lab", "# two disks\nsd(scsi(0),1) size=1G cache=yes\n"
                                                 "  fault bad start=1M # why\n\nsd(scsi(0),2)\n");
    ASSERT_EQ(machine.devices.size(), 2U);
    EXPECT_EQ(machine.devices[0].spec, "sd(scsi(0),1)");
    EXPECT_THAT(machine.devices[0].options, ElementsAre("size=1G", "cache=yes"));
    ASSERT_EQ(machine.devices[0].faults.size(), 1U);
    EXPECT_EQ(machine.devices[0].faults[0].rule, "bad start=1M");
    EXPECT_EQ(machine.devices[0].faults[0].origin, "lab:3");
    EXPECT_EQ(machine.devices[1].origin, "lab:5");
}

TEST(MachineDefinition, TakesBlanksInSpecsAndQuotesFromAShell) {
    const auto machine = parse_definition(
        "lab", "\xef\xbb\xbf'sd(scsi(0), 3)'\tsize=1G\r\nser (1) peer='ser(0)'\r\n");
    ASSERT_EQ(machine.devices.size(), 2U);
    EXPECT_EQ(machine.devices[0].spec, "sd(scsi(0), 3)");
    EXPECT_EQ(machine.devices[1].spec, "ser (1)");
    EXPECT_THAT(machine.devices[1].options, ElementsAre("peer=ser(0)"));
}

TEST(MachineDefinition, ReadsBackWhatItWrites) {
    const MachineDefinition machine{
        .modules = {"iotree_sample"},
        .profiles = {{7, "iotree-profile 1\nmodel sd\noptions label=a\"b\n"}},
        .devices = {{"scsi@1f(0)"}, {"sd(scsi(0),3)", {"label=\"#x"}, {{"error every=3"}}}}};
    const auto read = parse_definition("saved", format_definition(machine));
    EXPECT_EQ(read.modules, machine.modules);
    EXPECT_EQ(read.profiles, machine.profiles);
    ASSERT_EQ(read.devices.size(), 2U);
    EXPECT_EQ(read.devices[1].options, machine.devices[1].options);
    EXPECT_EQ(format_definition(read), format_definition(machine));
}

TEST(MachineDefinition, NamesTheLineAndTheCauseOfAMistake) {
    EXPECT_EQ(refusal_of_definition("iotree-machine 2\n"),
              "lab:1: this is version 2 of the format, and this iotree reads version 1");
    EXPECT_EQ(refusal_of_definition("\nfault offline\n"),
              "lab:2: expected 'fault RULE', below the device that it is for");
    EXPECT_THAT(refusal_of_definition("ser(0)\nfalut offline\n"),
                testing::EndsWith("(did you mean 'fault'?)"));
    EXPECT_THAT(refusal_of_definition("sd(scsi(0),1) size = 1G\n"),
                testing::StartsWith("lab:1: 'size' is not an option"));
    EXPECT_THAT(refusal_of_definition("ser(0) ser(1)\n"),
                testing::StartsWith("lab:1: 'ser(1)' is not an option"));
}

TEST(ProfileText, LosesCommentsAndKeepsLineNumbers) {
    EXPECT_EQ(profile_text("p", "# slow\r\niotree-profile 1\r\n\r\nmodel\tsd # a disk\r\n"),
              "\niotree-profile 1\n\nmodel sd\n");
    EXPECT_THROW(profile_text("p", "# nothing\n"), Error);
}

} // namespace
} // namespace iotree
