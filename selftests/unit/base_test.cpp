// SPDX-License-Identifier: GPL-2.0
#include <map>

#include <gtest/gtest.h>

#include "base/paths.hpp"
#include "scratch_tree.hpp"

namespace iotree {
namespace {

TEST(ReplaceFile, NeverWritesIntoWhatHasItsTemporaryName) {
    const ScratchTree tree;
    tree.write("/other", "untouched");
    ASSERT_EQ(::link(tree.path("/other").c_str(), tree.path("/.table.new").c_str()), 0);
    tree.write("/table", "new");
    EXPECT_EQ(tree.read("/table"), "new");
    EXPECT_EQ(tree.read("/other"), "untouched");
    EXPECT_FALSE(path_exists(tree.path("/.table.new")));
}

TEST(Paths, CompareWholeParts) {
    EXPECT_TRUE(lies_within("/a/1", "/a/1"));
    EXPECT_TRUE(lies_within("/a/1/b", "/a/1"));
    EXPECT_TRUE(lies_within("/a", ""));
    EXPECT_FALSE(lies_within("/a/10", "/a/1"));

    const std::map<std::string, int, std::less<>> by_path{{"/a", 1}, {"/a/1", 2}};
    EXPECT_EQ(find_above(by_path, "/a/1/b/c")->second, 2);
    EXPECT_EQ(find_above(by_path, "/a/10/b")->second, 1);
    EXPECT_EQ(find_above(by_path, "/a/1")->second, 1);
    EXPECT_EQ(find_above(by_path, "/a/1/")->second, 2);
    EXPECT_EQ(find_above(by_path, "/a"), by_path.end());
}

} // namespace
} // namespace iotree
