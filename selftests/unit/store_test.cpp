// SPDX-License-Identifier: GPL-2.0
#include "store/store.hpp"

#include <csignal>

#include <gtest/gtest.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "scratch_tree.hpp"
#include "store/native.hpp"

namespace iotree {
namespace {

using namespace std::string_literals;

Table table_of(uint32_t disks) {
    Table table;
    for (uint32_t instance = 0; instance < disks; ++instance) {
        table.records.push_back({"disk", instance, "sd", "/slot/" + std::to_string(instance)});
    }
    return table;
}

std::string table_text(const std::string& lines) {
    return "iotree-instances 1\ngeneration 4\n" + lines + "end\n";
}

std::string refusal_of(const std::string& text) {
    return error_from([&] { parse_native("t", text); });
}

TEST(NativeFormat, AnyTextFromADeviceComesBackWhole) {
    Table table = table_of(1);
    table.records[0].identity = "serial:../\"a b\"\n\x1b[31m#\\x41\xc2\xa0\xff\0z"s;
    table.records.push_back({.class_name = "major", .retired = true, .extras = {{"note", ""}}});
    table.records.push_back({.class_name = "end", .path = "model=x"});
    table.majors.push_back({"sd", 300, 300});
    table.extras = {{"k", "v=#"}};
    const std::string text = format_native(table);
    EXPECT_EQ(text.find('\x1b'), std::string::npos);
    EXPECT_TRUE(parse_native("t", text).same_content(table));
}

TEST(Upgrade, TheFirstCommitOfVersion2KeepsEachOldFileAsItWas) {
    const ScratchTree tree;
    const auto commit_with = [&](const std::string& volume) {
        Store store(tree.root());
        Table table = store.table();
        table.records.at(0).volume = volume;
        table.records.at(0).why += "changed";
        store.commit(table);
        return tree.read("/etc/iotree/instances").substr(0, 18);
    };
    tree.write("/etc/iotree/instances", table_text("disk 3 sd /a id=serial:A # mine\n"));
    EXPECT_EQ(commit_with(""), "iotree-instances 1");
    EXPECT_FALSE(path_exists(tree.path("/etc/iotree/instances.v1")));

    const std::string first = tree.read("/etc/iotree/instances");
    EXPECT_EQ(commit_with("one"), "iotree-instances 2");
    EXPECT_EQ(commit_with("two"), "iotree-instances 2");
    EXPECT_EQ(tree.read("/etc/iotree/instances.v1"), first);

    // Back to the old release, which numbers another disk, and forward again.
    const std::string second = table_text("disk 3 sd /a id=serial:A\ndisk 4 sd /b\n");
    tree.write("/etc/iotree/instances", second);
    tree.write("/boot/iotree/instances", second);
    commit_with("three");
    EXPECT_EQ(tree.read("/etc/iotree/instances.v1"), first);
    EXPECT_EQ(tree.read("/etc/iotree/instances.v1.2"), second);
}

TEST(NativeFormat, ReadsWhatEditorsSave) {
    const Table plain = parse_native("t", table_text("disk 16 sd /a model=\"X Y\"\n"));
    const std::string edited = "\xef\xbb\xbfiotree-instances\t1\r\n\r\ngeneration 0x4 # caf\xe9\r\n"
                               "  disk\xc2\xa0"
                               "0x10   sd\t/a model=\xe2\x80\x9cX Y\xe2\x80\x9d # note\r\nend";
    EXPECT_TRUE(parse_native("t", edited).same_content(plain));
    std::string wide = "\xff\xfe";
    for (const char c : format_native(plain)) {
        wide += {c, '\0'};
    }
    EXPECT_TRUE(parse_native("t", wide).same_content(plain));
}

TEST(NativeFormat, AWrongLineIsNamedWithItsCause) {
    EXPECT_EQ(refusal_of(table_text("disk 1 sd /a\ndisk 1 sd /b\n")),
              "t:4: disk1 is given twice (see line 3)");
    EXPECT_EQ(refusal_of(table_text("disk 1 sd /a\ndisk 2 sd /a\n")),
              "t:4: disk1 and disk2 are the same device, at /a (see line 3)");
    EXPECT_EQ(refusal_of(table_text("disk -1 sd /a\n")),
              "t:3: the number '-1' is not a number from 0 to 2147483647");
    EXPECT_EQ(refusal_of(table_text("disk 1 sd /a retierd\n")),
              "t:3: unknown field 'retierd' (did you mean 'retired'?)");
    EXPECT_EQ(refusal_of(table_text("disk 1 /a id=x\n")),
              "t:3: the driver is missing; write \"\" for none");
    EXPECT_EQ(refusal_of(table_text("disk 1 sd \"/a\n")), "t:3: a quote is not closed");
    EXPECT_EQ(refusal_of(table_text("") + "disk 1 sd /a\n"),
              "t:4: this line comes after 'end'; move it above");
}

TEST(NativeFormat, NoCutGoesUnnoticed) {
    Table table = table_of(2);
    table.records.push_back({.class_name = "endpoint"});
    const std::string text = format_native(table);
    for (size_t length = 0; length + 1 < text.size(); ++length) {
        EXPECT_NE(refusal_of(text.substr(0, length)), "no error") << length;
    }
}

class TwoCopies : public testing::Test {
protected:
    void SetUp() override { Store(tree.root()).commit(table_of(3)); }

    Store repaired() {
        Store store(tree.root());
        store.repair();
        return store;
    }

    ScratchTree tree;
};

TEST_F(TwoCopies, EitherIsRestoredFromTheOtherAndTheBadFileKept) {
    const std::string good = tree.read(first_copy_path);
    std::string garbled = good;
    garbled.replace(good.size() / 2, 8, "\0\1\2\3\xff\xfe\0\0"s);
    for (const std::string_view path : {first_copy_path, second_copy_path}) {
        int kept = 0;
        for (const std::string& bad : {""s, good.substr(0, good.size() - 9), garbled}) {
            tree.write(path, bad);
            EXPECT_EQ(repaired().table().records.size(), 3U);
            EXPECT_EQ(tree.read(path), good);
            EXPECT_EQ(tree.read(fmt::format("{}.damaged.{}", path, ++kept)), bad);
        }
        remove_file(tree.path(path));
        repaired();
        EXPECT_EQ(tree.read(path), good);
    }
}

TEST_F(TwoCopies, TheHigherGenerationWins) {
    const std::string old = tree.read(first_copy_path);
    repaired().commit(table_of(4));
    tree.write(first_copy_path, old);
    EXPECT_EQ(repaired().table().records.size(), 4U);
    EXPECT_EQ(tree.read(fmt::format("{}.old.1", first_copy_path)), old);
}

TEST_F(TwoCopies, AnEditOfTheFirstReachesTheSecond) {
    std::string text = tree.read(first_copy_path);
    tree.write(first_copy_path, text.replace(text.find("disk 2"), 6, "disk 9"));
    repaired();
    remove_file(tree.path(first_copy_path));
    EXPECT_NE(repaired().table().find("disk9"), nullptr);
}

TEST_F(TwoCopies, WithBothGoneTheTableIsLostAndNotStartedAgain) {
    std::filesystem::remove_all(tree.path("/etc/iotree"));
    std::filesystem::remove_all(tree.path("/boot"));
    EXPECT_TRUE(error_from([&] { repaired(); }).starts_with("THE INSTANCE TABLE IS LOST"));
    EXPECT_FALSE(path_exists(tree.path(first_copy_path)));
}

TEST_F(TwoCopies, ANewerFormatIsLeftAlone) {
    tree.write(first_copy_path, "iotree-instances 4\nanything\n");
    EXPECT_THROW(repaired(), NewerFormatError);
    EXPECT_EQ(tree.read(first_copy_path), "iotree-instances 4\nanything\n");
}

TEST_F(TwoCopies, NumbersGivenWhileBootWasAwayAreRetiredIfTheFirstIsLost) {
    const std::string second = tree.read(second_copy_path);
    tree.write("/etc/fstab", "UUID=1 /boot ext4 defaults 0 2\n");
    repaired().commit(table_of(5));
    EXPECT_EQ(tree.read(second_copy_path), second);
    tree.write(first_copy_path, "");
    EXPECT_TRUE(error_from([&] { repaired(); }).ends_with("mount /boot and run 'iotree scan'"));
    tree.write("/etc/fstab", "");
    const Table restored = repaired().table();
    ASSERT_EQ(restored.records.size(), 5U);
    EXPECT_FALSE(restored.find("disk2")->retired);
    EXPECT_TRUE(restored.find("disk4")->retired);
}

TEST_F(TwoCopies, ATableThatCouldNotBeReadBackIsNotWritten) {
    Table table = table_of(1);
    table.records[0].other_ids.assign(max_other_ids + 1, "serial:A");
    EXPECT_TRUE(
        error_from([&] { repaired().commit(table); }).starts_with("the table was not changed"));
    EXPECT_EQ(repaired().table().records.size(), 3U);
}

TEST_F(TwoCopies, AWriteThatRunsOutOfRoomChangesNothing) {
    const std::string before = tree.read(first_copy_path);
    const auto commit_without_room = [&] {
        std::signal(SIGXFSZ, SIG_IGN);
        const rlimit room{100, 100};
        ::setrlimit(RLIMIT_FSIZE, &room);
        ::_exit(error_from([&] { repaired().commit(table_of(4)); }).ends_with("too large") ? 0 : 1);
    };
    EXPECT_EXIT(commit_without_room(), testing::ExitedWithCode(0), "");
    EXPECT_EQ(tree.read(first_copy_path), before);
    EXPECT_EQ(list_directory(tree.path("/etc/iotree")), std::vector{"instances"s});
}

// Calls `inspect` before and after each system call of the work, which is stopped meanwhile. The
// files are then as a kill would leave them. Returns the work's wait status.
template <typename Work, typename Inspect>
int at_every_step(const Work& work, const Inspect& inspect) {
    const pid_t child = ::fork();
    if (child == 0) {
        ::close(STDERR_FILENO);
        if (::ptrace(PTRACE_TRACEME, 0, nullptr, nullptr) != 0 || ::raise(SIGSTOP) != 0) {
            ::_exit(1);
        }
        work();
        ::_exit(0);
    }
    int status = -1;
    while (::waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
        inspect();
        ::ptrace(PTRACE_SYSCALL, child, nullptr, nullptr);
    }
    return status;
}

TEST(KilledWriter, LeavesTheOldTableOrTheNewAtEveryStep) {
    for (const bool damaged : {false, true}) {
        const ScratchTree tree;
        Table start = table_of(3);
        start.generation = 1;
        tree.write(first_copy_path, damaged ? "" : format_native(start));
        tree.write(second_copy_path, format_native(start));
        const auto write = [&] {
            Store store(tree.root());
            store.repair();
            store.commit(table_of(4));
        };
        std::vector<size_t> history;
        const auto read = [&] {
            const Store store(tree.root());
            const size_t disks = store.table().records.size();
            EXPECT_TRUE(store.table().same_content(table_of(disks == 4 ? 4 : 3)));
            if (history.empty() || history.back() != disks) {
                history.push_back(disks);
            }
        };
        EXPECT_EQ(at_every_step(write, read), 0);
        EXPECT_EQ(history, (std::vector<size_t>{3, 4}));
    }
}

} // namespace
} // namespace iotree
