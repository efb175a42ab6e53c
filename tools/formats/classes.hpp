// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

// The text files of Solaris and IRIX have no class column. Ours say the class in comments, which
// those systems ignore; for theirs it is guessed.
namespace iotree {

// The nearest valid class name: "SUNW,sx" gives sunw_sx, and "ps2" gives ps2_.
std::string as_class_name(std::string_view text);
std::string class_of_driver(std::string_view driver);
std::string class_of_path(std::string_view path);

// The "# class NAME" comments of a file, each of which covers the lines down to the next.
class ClassHeadings {
public:
    explicit ClassHeadings(const TextFile& file);
    // Empty if no heading covers the line.
    [[nodiscard]] std::string_view class_at(const Line& line) const;

private:
    struct Heading {
        size_t line;
        std::string class_name;
    };
    std::vector<Heading> headings_;
};

// Writes those comments.
class HeadingWriter {
public:
    explicit HeadingWriter(std::string& text) : text_(text) {}
    void enter(const std::string& class_name);
    // So that a line which is appended later does not fall under the last heading.
    void finish();

private:
    std::string& text_;
    std::string current_;
};

} // namespace iotree
