// SPDX-License-Identifier: GPL-2.0
#include <filesystem>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "classic_files/upkeep.hpp"
#include "formats/format.hpp"
#include "scratch_tree.hpp"

namespace iotree {
namespace {

using testing::HasSubstr;
using testing::Not;

// A transaction is adopt() and then write(); leaving write() out is a crash after the commit.
class ClassicFiles : public testing::Test {
protected:
    void SetUp() override {
        tree.write("/usr/sbin/ioscan", "");
        table.records = {{"disk", 0, "sd", "/a", "wwn:a"},
                         {"disk", 1, "nvme", "/b", "wwn:b"},
                         {"tape", 0, "st", "/a"}};
        write();
    }

    void edit(const std::string& path, const std::string& from, const std::string& to) const {
        std::string text = tree.read(path);
        ASSERT_THAT(text, HasSubstr(from));
        tree.write(path, text.replace(text.find(from), from.size(), to));
    }
    // Returns why the edit was refused, with paths as they are within the root.
    std::string adopt() {
        try {
            adopt_classic_edits(root, table);
            table.sort();
            return {};
        } catch (const Error& error) {
            std::string text = error.what();
            for (size_t at = 0; (at = text.find(root.path(""))) != std::string::npos;) {
                text.erase(at, root.path("").size());
            }
            return text;
        }
    }
    void write() const { write_classic_files(root, table); }
    [[nodiscard]] std::string path_of(const std::string& name) const {
        const Record* record = table.find(name);
        if (record == nullptr) {
            return "none";
        }
        return record->retired ? "retired" : record->path;
    }

    const std::string solaris = "/etc/path_to_inst";
    const std::string irix = "/etc/ioconfig.conf";
    const std::string hpux = "/etc/ioconfig";
    ScratchTree tree;
    Root root = tree.root();
    Table table;
};

TEST_F(ClassicFiles, AnEditToOneFileReachesTheTableAndTheOthers) {
    edit(solaris, "\"/a\" 0 \"sd\"", "\"/a\" 0x7 \"sd\" # mine");
    ASSERT_EQ(adopt(), "");
    write();
    EXPECT_EQ(table.find("disk7")->identity, "wwn:a");
    EXPECT_EQ(path_of("disk0"), "retired");
    EXPECT_THAT(tree.read(irix), HasSubstr("\n7 /hw/a\n"));
    EXPECT_EQ(tree.read(hpux), ioconfig_format.render(table).bytes);
    EXPECT_EQ(tree.read("/boot/iotree/ioconfig"), tree.read(hpux));
    EXPECT_THAT(tree.read("/etc/iotree/classic/path_to_inst.edited"), HasSubstr("# mine"));
}

TEST_F(ClassicFiles, NumbersSwapAndATapeAtTheSamePathStays) {
    edit(irix, "0 /hw/a\n1 /hw/b", "1 /hw/a\r\n0 /hw/b");
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk0") + path_of("disk1") + path_of("tape0"), "/b/a/a");
}

TEST_F(ClassicFiles, AFileThatLagsAfterACrashTakesNothingBack) {
    table.find("disk1")->instance = 5;
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk5"), "/b");
    edit(solaris, "\"/a\" 0 \"sd\"", "\"/a\" 6 \"sd\"");
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk5") + path_of("disk6"), "/b/a");
}

TEST_F(ClassicFiles, ASwapIsNotMadeTwiceAfterACrash) {
    edit(solaris, "\"/a\" 0 \"sd\"\n\"/b\" 1", "\"/a\" 1 \"sd\"\n\"/b\" 0");
    ASSERT_EQ(adopt(), "");
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk0") + path_of("disk1"), "/b/a");
}

TEST_F(ClassicFiles, ACrashAtEachStepOfTheWriteIsNoEdit) {
    const std::string old_text = tree.read(solaris);
    table.find("disk1")->instance = 5;
    const std::string new_text = path_to_inst_format.render(table).bytes;
    const std::string pending = "/etc/iotree/classic/path_to_inst.pending";
    const std::string next = "/etc/.path_to_inst.next";
    for (const int step : {1, 2, 3}) {
        tree.write("/etc/iotree/classic/path_to_inst.written", old_text);
        tree.write(solaris, step == 3 ? new_text : old_text);
        if (step < 3) {
            tree.write(next, new_text);
        }
        if (step > 1) {
            tree.write(pending, new_text);
        }
        table.records[1].instance = 8; // and a later change, whose write was lost too
        ASSERT_EQ(adopt(), "") << step;
        write();
        EXPECT_THAT(tree.read(solaris), HasSubstr("\"/b\" 8 ")) << step;
        EXPECT_FALSE(path_exists(root.path(pending)) || path_exists(root.path(next)));
    }
}

TEST_F(ClassicFiles, AnEditSavedOverAHotplugOrDuringOneIsNotLost) {
    std::string buffer = tree.read(solaris);
    ASSERT_EQ(adopt(), "");
    table.records.push_back({"tape", 1, "st", "/c"});
    write();
    ASSERT_EQ(adopt(), "");
    tree.write(solaris, buffer.replace(buffer.find("\"/b\" 1"), 6, "\"/b\" 9"));
    table.records.push_back({"tape", 2, "st", "/d"});
    write();
    EXPECT_EQ(tree.read(solaris), buffer);
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk9") + path_of("tape1") + path_of("tape2"), "/b/c/d");
}

TEST_F(ClassicFiles, AClashNamesBothLinesAndKeepsTheFileAndTheNumbers) {
    edit(solaris, "\"/b\" 1", "\"/b\" 0");
    const std::string edited = tree.read(solaris);
    const Table before = table;
    EXPECT_THAT(adopt(),
                HasSubstr("/etc/path_to_inst:4 and /etc/path_to_inst:5 give disk0 to two"));
    EXPECT_TRUE(table.same_content(before));
    table.records.push_back({"tape", 1, "st", "/c"});
    write();
    EXPECT_EQ(tree.read(solaris), edited);
    EXPECT_THAT(tree.read(irix), HasSubstr("1 /hw/c"));
}

TEST_F(ClassicFiles, EditsToTwoFilesMustAgree) {
    edit(solaris, "\"/b\" 1", "\"/b\" 4");
    edit(irix, "1 /hw/b", "5 /hw/b");
    EXPECT_THAT(adopt(),
                HasSubstr("/etc/path_to_inst:5 and /etc/ioconfig.conf:5 give the device at "
                          "/b two numbers, 4 and 5"));
    edit(irix, "5 /hw/b", "4 /hw/b");
    EXPECT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk4"), "/b");
}

TEST_F(ClassicFiles, ASecondLineForOneDeviceIsRefused) {
    tree.write(solaris, tree.read(solaris) + "\"/b\" 6 \"nvme\"\n");
    EXPECT_THAT(adopt(), HasSubstr(":5 and /etc/path_to_inst:9 give the device at /b two numbers"));
}

TEST_F(ClassicFiles, AMistypedPathIsRefused) {
    edit(solaris, "\"/b\"", "\"/bb\"");
    EXPECT_THAT(adopt(), HasSubstr("path_to_inst:5: only the number of a line can be changed"));
}

TEST_F(ClassicFiles, AnAddedLineReservesItsNumber) {
    tree.write(solaris, tree.read(solaris) + "\"/new\" 6 \"sd\"\n");
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk6"), "/new");
    EXPECT_TRUE(table.find("disk6")->reserved);
}

TEST_F(ClassicFiles, ARemovedLineComesBackUnlessAnotherTakesItsNumber) {
    const std::string whole = tree.read(solaris);
    tree.write(solaris, "");
    ASSERT_EQ(adopt(), "");
    write();
    EXPECT_EQ(tree.read(solaris), whole);
    edit(solaris, "\"/a\" 0 \"sd\"\n\"/b\" 1", "\"/b\" 0");
    ASSERT_EQ(adopt(), "");
    EXPECT_EQ(path_of("disk0") + path_of("disk1"), "/bretired");
}

TEST_F(ClassicFiles, AFileThatWeNeverWroteRenumbersNothing) {
    std::filesystem::remove_all(root.path("/etc/iotree/classic"));
    ASSERT_EQ(adopt(), "");
    edit(solaris, "\"/b\" 1", "\"/b\" 4");
    EXPECT_THAT(adopt(), HasSubstr("iotree did not write this file"));
}

TEST_F(ClassicFiles, TheBinaryFileKeepsUnknownRecordsAndIsMendedWhenDamaged) {
    std::string unknown = "_VENDOR";
    unknown.resize(128, 'x');
    tree.write(hpux, tree.read(hpux) + unknown);
    ASSERT_EQ(adopt(), "");
    write();
    tree.write(hpux, "junk");
    ASSERT_EQ(adopt(), "");
    write();
    EXPECT_THAT(tree.read(hpux), testing::EndsWith(unknown));
    EXPECT_EQ(tree.read("/etc/iotree/classic/ioconfig.edited"), "junk");
}

TEST_F(ClassicFiles, TheSettingTurnsThemOff) {
    tree.write("/etc/iotree/iotree.conf", "classic-files = no\n");
    edit(solaris, "\"/b\" 1", "\"/b\" 4");
    table.records.push_back({"tape", 1, "st", "/c"});
    ASSERT_EQ(adopt(), "");
    write();
    EXPECT_EQ(path_of("disk1"), "/b");
    EXPECT_THAT(tree.read(irix), Not(HasSubstr("/hw/c")));
}

} // namespace
} // namespace iotree
