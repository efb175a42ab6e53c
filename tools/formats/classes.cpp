// SPDX-License-Identifier: GPL-2.0
#include "formats/classes.hpp"

#include <algorithm>
#include <array>

#include "base/strings.hpp"
#include "numbering/table.hpp"

namespace iotree {
namespace {

constexpr std::string_view closing_heading = "end of classes";

struct Kind {
    std::string_view class_name;
    std::string_view words; // with a space on either side of each
};

// Drivers of Solaris and of Linux.
constexpr std::array driver_kinds{
    Kind{"disk", " sd ssd cmdk dad blkdev xdf vdc virtio_blk mmcblk iotree_sd "},
    Kind{"cdrom", " sr "},
    Kind{"tape", " st "},
    Kind{"changer", " ch "},
    Kind{"serial", " asy zs se su ser serial ftdi_sio pl2303 cp210x ch341 cdc_acm "},
    Kind{"video", " usbvc uvcvideo "},
    Kind{"lan", " le hme qfe eri ge ce bge bnx bnxe nge nxge rge afe iprb elxl dmfe vnet xnf vioif"
                " e1000 e1000e e1000g igb igc ixgbe i40e r8169 tg3 virtio_net vmxnet3 "},
    Kind{"ctlr", " scsi esp fas glm isp mpt mpt_sas mr_sas qlc emlxs ahci ata vioscsi virtio_scsi"
                 " mpt3sas megaraid_sas "},
};

// Components of hardware paths, on IRIX and here.
constexpr std::array component_kinds{
    Kind{"disk", " disk lun ns "},
    Kind{"ctlr", " scsi_ctlr nvme "},
    Kind{"serial", " tty ser "},
    Kind{"lan", " ef eg ec et net "},
};

template <typename Kinds>
std::string class_by_word(const Kinds& kinds, std::string_view word) {
    const std::string spaced = " " + std::string(word) + " ";
    for (const Kind& kind : kinds) {
        if (kind.words.find(spaced) != std::string_view::npos) {
            return std::string(kind.class_name);
        }
    }
    return as_class_name(word);
}

// The words of a comment, one space apart.
std::string comment_words(const Line& comment) {
    std::string words;
    for (const char c : trim(comment.text().substr(1))) {
        if (c == '#') {
            break;
        }
        if (c != ' ' && c != '\t') {
            words += c;
        } else if (!words.ends_with(' ')) {
            words += ' ';
        }
    }
    return std::string(trim(words));
}

} // namespace

std::string as_class_name(std::string_view text) {
    if (is_class_name(text)) {
        return std::string(text);
    }
    std::string name = lower_case(text.substr(0, max_class_name - 2));
    std::replace_if(
        name.begin(), name.end(),
        [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, '_');
    if (name.empty()) {
        return "unknown";
    }
    if (name.front() < 'a') {
        name.insert(0, "x");
    }
    return is_class_name(name) ? name : name + '_';
}

std::string class_of_driver(std::string_view driver) {
    return class_by_word(driver_kinds, driver);
}

std::string class_of_path(std::string_view path) {
    const auto components = split(path, '/');
    const auto last_word = std::find_if(components.rbegin(), components.rend(), [](auto part) {
        return !part.empty() && (part.front() < '0' || part.front() > '9');
    });
    return class_by_word(component_kinds, last_word == components.rend() ? "" : *last_word);
}

ClassHeadings::ClassHeadings(const TextFile& file) {
    constexpr std::string_view keyword = "class ";
    for (const Line& comment : file.comments()) {
        const std::string words = comment_words(comment);
        if (words == closing_heading) {
            headings_.push_back({comment.number(), ""});
        } else if (words.starts_with(keyword) && is_class_name(words.substr(keyword.size()))) {
            headings_.push_back({comment.number(), words.substr(keyword.size())});
        }
    }
    // sort(1) gathers the comments in one place, where they say nothing about the lines.
    const auto& lines = file.lines();
    if (headings_.size() > 1 && std::none_of(lines.begin(), lines.end(), [&](const Line& line) {
            return line.number() > headings_.front().line && line.number() < headings_.back().line;
        })) {
        headings_.clear();
    }
}

std::string_view ClassHeadings::class_at(const Line& line) const {
    const auto below =
        std::partition_point(headings_.begin(), headings_.end(),
                             [&](const Heading& heading) { return heading.line < line.number(); });
    return below == headings_.begin() ? std::string_view() : std::prev(below)->class_name;
}

void HeadingWriter::enter(const std::string& class_name) {
    if (class_name != current_) {
        current_ = class_name;
        text_.append("# class ").append(class_name).append("\n");
    }
}

void HeadingWriter::finish() {
    if (!current_.empty()) {
        text_.append("# ").append(closing_heading).append("\n");
    }
}

} // namespace iotree
