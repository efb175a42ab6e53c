// SPDX-License-Identifier: GPL-2.0
// Files as people type them. selftests/host/typed_files.sh matches such files against devices.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/encoding.hpp"
#include "base/strings.hpp"
#include "classic_files/edits.hpp"
#include "discovery/classes.hpp"
#include "formats/merge.hpp"
#include "ioperms/file.hpp"
#include "kernel/definition.hpp"
#include "kernel/profiles.hpp"
#include "numbering/typed_identifier.hpp"
#include "scratch_tree.hpp"
#include "sysgen/master.hpp"
#include "sysgen/system_file.hpp"
#include "sysgen/tunables.hpp"

namespace iotree {
namespace {

using TypedCases = std::vector<std::pair<std::string, std::string>>;

Table typed_table(const Format& format, const std::string& bytes) {
    std::vector<std::string> warnings;
    return settle(format, format.list("f", bytes), warnings);
}

Table typed_native(const std::string& lines) {
    return typed_table(native_format, "iotree-instances 3\n" + lines + "\nend\n");
}

Record typed_record(const std::string& line) {
    return typed_native(line).records.at(0);
}

Record typed_json(const std::string& members) {
    return typed_table(json_format, R"({"format": "iotree-instances", "version": 1, "records": )"
                                    R"([{"class": "disk", "instance": 3, )" +
                                        members + "}]}")
        .records.at(0);
}

MatchRule typed_rule(const std::string& conditions) {
    return parse_class("a.class", "match " + conditions).rules.at(0);
}

TEST(TypedIdentifier, GetsTheSpellingThatDiscoveryHas) {
    for (const auto& [typed, usual] : TypedCases{
             {"wwn:50:00:C5:00:A1:B2:C3:D4", "wwn:naa.5000c500a1b2c3d4"},
             {"'wwn: 0X5000C500A1B2C3D4'", "wwn:naa.5000c500a1b2c3d4"},
             {"3600140501234567890abcdef01234567", "wwn:naa.600140501234567890abcdef01234567"},
             {"nvme-eui.0025388B91B2C3D4", "wwn:eui.0025388b91b2c3d4"},
             {"wwn:0025388b91b2c3d4", "wwn:eui.0025388b91b2c3d4"},
             {"nvme-uuid.AB12-CD", "wwn:uuid.ab12-cd"},
             {"wwn:nvme.1b36-533158-51454d55-00000002", "serial:S1X/ns2"},
             {"enx525400ABCDEF", "mac:52:54:00:ab:cd:ef"},
             {"mac:8:0:20:A:b:c/port1", "mac:08:00:20:0a:0b:0c/port1"},
             {"Serial:5000C500A1B2C3D4", "serial:5000C500A1B2C3D4"},
             {"S4EVNX0N", "S4EVNX0N"}}) {
        EXPECT_EQ(usual_spelling(typed), usual);
        EXPECT_EQ(usual_spelling(usual), usual);
    }
}

TEST(TypedPath, OneFromHwIsThatPathInEveryFormat) {
    for (const std::string tail : {"", "/", "/disk", "/disk/partition/1/block", "/char"}) {
        const std::string typed = "/hw/pci/03.0/lun/0" + tail;
        for (const Record& record :
             {typed_record("disk 3 sd " + typed), typed_json(R"("path": ")" + typed + '"'),
              typed_table(path_to_inst_format, '"' + typed + R"(" 3 "sd")").records.at(0),
              typed_table(ioconfig_conf_format, "3 " + typed).records.at(0)}) {
            EXPECT_EQ(record.name() + record.path, "disk3/pci/03.0/lun/0") << typed;
        }
    }
    EXPECT_THAT(typed_native("place-alias bay disk /hw/pci/lun/0").places.at(0).paths,
                testing::ElementsAre("/pci/lun/0"));
    EXPECT_EQ(typed_table(ioconfig_conf_format, "3 /hw/pci/lun/0/tape/n/char").records.at(0),
              (Record{"tape", 3, "", "/pci/lun/0"}));
    EXPECT_EQ(typed_table(ioconfig_conf_format, "3 /hw/module/1/disk").records.at(0).path,
              "/module/1/disk");
}

TEST(TypedColumns, AFlagIsNoPathAndAPathNoDriver) {
    for (const auto& [typed, meant] : TypedCases{{"sd retired", R"(sd "" retired)"},
                                                 {R"("" retired why=x)", R"("" "" retired why=x)"},
                                                 {"retired shared", R"("" "" retired shared)"},
                                                 {"/a reserved", R"("" /a reserved)"},
                                                 {"8/0.1 reserved", R"("" 8/0.1 reserved)"},
                                                 {"/a sd", "sd /a"}}) {
        EXPECT_EQ(typed_record("disk 3 " + typed), typed_record("disk 3 " + meant)) << typed;
    }
}

TEST(TypedColumns, TheMissingOneIsNamed) {
    for (const auto& [line, cause] :
         TypedCases{{"disk 3 /a", "f:2: the driver is missing"},
                    {"disk 3 sd id=x", "f:2: the hardware path is missing"},
                    {"disk 3 retired", "f:2: the driver and the hardware path are missing"},
                    {"major block=300 char=300", "f:2: the driver is missing"}}) {
        const std::string typed = line;
        EXPECT_THAT(error_from([&] { typed_native(typed); }), testing::StartsWith(cause));
    }
    Findings findings;
    parse_masters({{"m/a", "cd 340 - -"}}, findings);
    EXPECT_THAT(findings.mistakes, testing::ElementsAre(testing::HasSubstr("prefix is missing")));
}

TEST(TypedColumns, OddOnesThatWeWriteAreNotMended) {
    const Table table{.records = {{"disk", 0, "sd", "retired"},
                                  {"disk", 1, "/a", "sd"},
                                  {"disk", 2, "blank", "'a'"}},
                      .majors = {{"block=1", 300}}};
    EXPECT_TRUE(typed_table(native_format, native_format.render(table).bytes).same_content(table));
}

TEST(TypedText, CharactersWithinQuotesStay) {
    for (const std::string text : {"the “big” one", "WD\u00a0Red", "5” disk", "Bob’s ‘own’",
                                   "“a” “b”", "„groß“", "1\u2009TB\u3000"}) {
        EXPECT_EQ(typed_record("disk 3 sd /a model=\"" + text + "\" why=\"x\"").model, text);
        EXPECT_EQ(typed_json(R"("model": ")" + text + R"(", "why": "x")").model, text);
        EXPECT_EQ(typed_table(path_to_inst_format, "\"/" + text + R"(" 3 "sd")").records.at(0).path,
                  "/" + text);
    }
    EXPECT_EQ(typed_record("disk 3 sd /a model=Bob’s").model, "Bob’s");
    EXPECT_EQ(typed_json("\"model\": \"a\u200b\ufeff” \"").model, "a\u200b\ufeff” ");
}

TEST(TypedText, CurlyQuotesAndOddSpacesStillServeAsPunctuation) {
    for (const std::string model : {"“a b”", "„a b“", "\"a b”", "“a b\"", "\u200b\"a b\"\u00a0"}) {
        EXPECT_EQ(typed_record("disk 3 sd /a model=" + model + " why=\"x\"").model, "a b") << model;
        EXPECT_EQ(typed_json("“model”:\u00a0" + model + R"(, "why": "x")").model, "a b") << model;
    }
    EXPECT_EQ(edit_stune("* Bob’s “own”\nsize\u00a0= 1\n", "size", 2), "* Bob’s “own”\nsize = 2\n");
}

TEST(TypedText, WhatIsNotUtf8IsWindows1252) {
    EXPECT_EQ(typed_record("disk 3 sd /a model=\"5\x80 \x96 \x99\xe9\x9f\"").model, "5€ – ™éŸ");
    EXPECT_EQ(typed_record("disk 3 sd /a model=\x93x y\x94").model, "x y");
    EXPECT_EQ(typed_json("\"model\": \"\x93\x80\x94\"").model, "“€”");
    EXPECT_EQ(decode_text("\xe0\x80\xa0").text, "à€\u00a0"); // no character of UTF-8 is so long
}

TEST(TypedText, OnlyAMixtureOrAnUndefinedByteIsUnclear) {
    EXPECT_THAT(decode_text("\xe9\n\x80\n").unclear_lines, testing::IsEmpty());
    EXPECT_THAT(decode_text("\xe9\r\n\x81\r\n").unclear_lines, testing::ElementsAre(2));
    EXPECT_THAT(decode_text("\xe9\xe9\né\n\x80").unclear_lines, testing::ElementsAre(1, 3));
}

TEST(TypedText, WhateverLoadsCanBeWrittenAndReadBack) {
    std::string text;
    while (text.size() < max_line_length) {
        text += "é";
    }
    const Table table =
        typed_native(fmt::format("disk 3 sd /{0} x-note={0}\nmajor sd x-a={0}\nset x-b={0}", text));
    for (const Format* format : {&native_format, &json_format}) {
        EXPECT_TRUE(typed_table(*format, format->render(table).bytes).same_content(table));
    }
    EXPECT_LT(error_from([&] { typed_native("disk 3 sd /a " + text); }).size(), 5000U);
}

TEST(TypedClass, TakesTheSpellingsOfUdevAndTheShell) {
    for (const std::string conditions :
         {R"(kernel=="rtc*" subsystem=rtc)", "kernel=rtc*, subsystem=rtc,",
          R"(KERNEL=="rtc[0-9]", SUBSYSTEM=="rtc")", "kernel='rtc*', subsystem='rtc'",
          "'kernel=rtc?' subsystem=rtc", "kernel=ptp*|rtc* subsystem=rtc",
          "kernel=rtc{0,1} subsystem=rtc", "kernel=/dev/rtc* subsystem=rtc",
          R"(kernel!="tty*|pps*" subsystem=rtc)", "kernel=‘rtc*’ subsystem=“rtc”"}) {
        const MatchRule rule = typed_rule(conditions);
        EXPECT_EQ(rule.subsystem, "rtc") << conditions;
        EXPECT_TRUE(rule.matches("/sys/rtc0")) << conditions;
        EXPECT_FALSE(rule.matches("/sys/tty0")) << conditions;
    }
    EXPECT_EQ(typed_rule(R"(subsystem=a ATTR{idVendor}=="1", attr.b='x y')").attributes,
              (TypedCases{{"idVendor", "1"}, {"b", "x y"}}));
}

TEST(TypedClass, AnAttributeWithSuchCharactersInItStillMatches) {
    for (const std::string value : {"a,", "=a", "a|b", "{a,b}", "{f8-61}", "a,b=c"}) {
        const MatchRule rule = typed_rule("subsystem=a attr.x=\"" + value + '"');
        EXPECT_TRUE(matches_pattern(rule.attributes.at(0).second, value)) << value;
    }
}

TEST(TypedClass, WhatCannotWorkIsAnError) {
    for (const auto& [conditions, cause] :
         TypedCases{{R"(ATTRS{idVendor}=="1")", "udev's ATTRS{idVendor} cannot be used"},
                    {"kernel=a*,attr.b=1", "put a blank between"},
                    {"kernel=a* kernel!=ab", "kernel is given twice"},
                    {"kernel=a{0..3}", "the range {0..3}"},
                    {"kernel== a", "has no value"},
                    {"subsystem!=b", "cannot have !="}}) {
        const std::string typed = "subsystem=a " + conditions;
        EXPECT_THAT(error_from([&] { typed_rule(typed); }),
                    testing::AllOf(testing::StartsWith("a.class:1: "), testing::HasSubstr(cause)));
    }
}

TEST(TypedQuotes, ASystemFileTakesWhatAFileOfSpecsDoes) {
    for (const std::string line :
         {"'sd(scsi(0), 3)' size=1G", R"x("sd(scsi(0), 3)" size="1G")x",
          "‘sd(scsi(0), 3)’ size='1G'", "sd(scsi(0), 3) 'size=1G' # Bob's 5\" disk"}) {
        const DeviceDefinition defined = parse_definition("f", line).devices.at(0);
        EXPECT_EQ(defined.spec + join(defined.options, ""), "sd(scsi(0), 3)size=1G");
        for (const std::string start :
             {"", "DEVICE: ", "DEVICE:", "VECTOR: probe='/hw/a' device="}) {
            Findings findings;
            const SystemFile system = parse_system_files({{"a.sm", start + line}}, findings);
            ASSERT_THAT(findings.mistakes, testing::IsEmpty());
            EXPECT_EQ(system.devices.at(0).spec, defined.spec);
            EXPECT_EQ(system.devices.at(0).options, defined.options);
        }
    }
}

TEST(TypedQuotes, TheOtherFilesTakeThemToo) {
    Findings findings;
    const SystemFile system = parse_system_files(
        {{"a.sm", "INCLUDE: 'a', \"b\"\nDEVICE_ADMIN: '/hw/a' queue_depth=\"8\""}}, findings);
    Tunables tunables({{"m/a", "g: run\nsize '1'"}}, {{"stune", "size = \"2\""}}, findings);
    const auto permissions = parse_ioperms({"p", "'/dev/io/disk*' 0660 0 0"}, Root(), findings);
    ASSERT_THAT(findings.mistakes, testing::IsEmpty());
    EXPECT_EQ(system.modules.at(0).name + system.modules.at(1).name, "ab");
    EXPECT_EQ(system.attributes.at(0).target + system.attributes.at(0).value, "/hw/a8");
    EXPECT_EQ(tunables.named("size").chosen, 2);
    EXPECT_EQ(permissions.at(0).pattern, "/dev/io/disk*");
    EXPECT_EQ(profile_text("p", "options size='1G' model=it's"), "options size=1G model=it's\n");
}

TEST(TypedMaster, TakesTheFlagsOfAnIrixDriver) {
    Findings findings;
    const Masters masters = parse_masters({{"m/mbox", "cdRsNDpw mbox_ - -"}}, findings);
    ASSERT_THAT(findings.mistakes, testing::IsEmpty());
    EXPECT_TRUE(masters.at("mbox").character && masters.at("mbox").loadable);
}

TEST(SolarisAlias, OneForAClassOfDevicesIsResolvedAndWrittenBack) {
    for (const auto& [alias, meant] : TypedCases{{"scsiclass,00", "disk23 sd"},
                                                 {"scsa,01.bfcp", "tape23 st"},
                                                 {"scsiclass,05", "cdrom23 sr"},
                                                 {"pciclass,010601", "ctlr23 ahci"}}) {
        const std::string line = fmt::format("\"/a\" 23 \"{}\"\n", alias);
        const Table table = typed_table(path_to_inst_format, line);
        EXPECT_EQ(table.records.at(0).name() + ' ' + table.records.at(0).driver, meant);
        EXPECT_THAT(path_to_inst_format.render(table).bytes, testing::HasSubstr(line));
    }
}

TEST(SolarisAlias, AnyOtherGoesByTheDeviceAtItsPathOrIsRefusedByName) {
    const std::string added = R"("/b" 6 "pci8086,100e")";
    Table table{.records = {{"lan", 0, "e1000", "/a"}}};
    FormatListing listing = path_to_inst_format.list("f", "\"/a\" 5 \"pci8086,100e\"\n" + added);
    borrow_classes(listing, table);
    std::vector<std::string> warnings;
    merge_tables(table, settle(path_to_inst_format, listing, warnings), {"f", true});
    EXPECT_THAT(warnings, testing::ElementsAre(testing::StartsWith("f:2: 'pci8086,100e' is")));
    EXPECT_NE(table.find("lan5"), nullptr);
    EXPECT_EQ(std::ranges::count(table.records, "/b", &Record::path), 0);

    const EditedFile edited{path_to_inst_format.list("f", added),
                            path_to_inst_format.list("f", "")};
    EXPECT_THAT(error_from([&] { adopt_edited_files(table, {edited}); }),
                testing::StartsWith("f:1: 'pci8086,100e' is"));
}

} // namespace
} // namespace iotree
