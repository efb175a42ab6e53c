// SPDX-License-Identifier: GPL-2.0
#include "capture/collect.hpp"

#include <algorithm>

#include <sys/utsname.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/mounts.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "capture/sysfs_copy.hpp"
#include "discovery/captured.hpp"
#include "discovery/contents.hpp"
#include "discovery/nodes.hpp"
#include "naming/name_uses.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

// What cannot be read is left out, with a warning.
template <typename Read>
void if_readable(Capture& capture, const Read& read) {
    try {
        read();
    } catch (const Error& error) {
        capture.warnings.emplace_back(error.what());
    }
}

void copy_file(const Root& source, const std::string& path, Capture& capture) {
    if_readable(capture, [&] {
        if (auto bytes = read_file_if_present(source.path(path))) {
            capture.add_file(path, std::move(*bytes));
        }
    });
}

void copy_own_files(const Root& source, Capture& capture) {
    for (const std::string& path :
         {std::string(first_copy_path), std::string("/etc/.iotree-stamp"), captured_settings,
          captured_ignored_ids, run_path::booting_flag, run_path::why_unnamed}) {
        copy_file(source, path, capture);
    }
    if (boot_is_mounted(source)) {
        copy_file(source, std::string(second_copy_path), capture);
    } else {
        capture.warnings.push_back(
            fmt::format("cannot read {}: /boot is not mounted", second_copy_path));
    }
    if_readable(capture, [&] {
        for (const std::string& name : list_directory(source.path(captured_classes))) {
            if (name.ends_with(".class") && !name.starts_with('.')) {
                copy_file(source, fmt::format("{}/{}", captured_classes, name), capture);
            }
        }
    });
    if_readable(capture, [&] { capture.given_names = read_given_names(source); });
    // Those of a replay start with the folder that it was in at the time.
    for (auto& [incarnation, given] : capture.given_names) {
        const size_t start = given.syspath.rfind("/sys/devices/");
        given.syspath.erase(0, start);
    }
}

void copy_udev_data(const Root& source, const std::string& disk, Capture& capture) {
    const Node node = read_node(disk);
    if (node.partition != 0 ||
        read_file_if_present(udev_data_path(source, node)).value_or("").empty()) {
        return;
    }
    std::string text;
    for (const auto& [key, value] : read_udev_data(source, node)) {
        if (std::ranges::count(contents_properties, key) != 0 || key == "IOTREE_DISKSEQ" ||
            key == "ID_PROCESSING") {
            text += fmt::format("E:{}={}\n", key, value);
        }
    }
    // An empty file would be a disk that udev has yet to read.
    capture.add_file(udev_data_path(Root(), node), text + "V:1\n");
}

// As fstab spells a blank.
std::string as_one_field(std::string_view text) {
    std::string field;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        field += byte <= ' ' || c == '\\' ? fmt::format("\\{:03o}", byte) : std::string(1, c);
    }
    return field;
}

// The files are written afresh from the uses, so that no option, key or other line gets in.
void copy_name_uses(const Root& source, Capture& capture) {
    for (const std::string_view path : {fstab_path, crypttab_path, resume_path}) {
        if_readable(capture, [&] { read_file_if_present(source.path(path)); });
    }
    std::map<std::string, std::string> files;
    for (const NameUse& use : find_name_uses(source)) {
        std::string& text = files[std::string(use.file)];
        if (use.file == fstab_path) {
            text += fmt::format("{} {} {} defaults\n", use.link, as_one_field(use.target),
                                use.target == "swap" ? "swap" : "auto");
        } else if (use.file == crypttab_path) {
            text += fmt::format("{} {}\n", use.target, use.link);
        } else if (use.file == resume_path) {
            text += fmt::format("RESUME={}\n", use.link);
        } else {
            const bool has_key = use.target.find("/dev/io/") == std::string::npos;
            text += fmt::format("{}{} ", has_key ? use.target + '=' : "", use.link);
        }
    }
    for (auto& [path, text] : files) {
        text.back() = '\n';
        capture.add_file(path, std::move(text));
    }
}

} // namespace

Capture collect_capture(const Root& source, const Classes& classes) {
    Capture capture;
    if (utsname system{}; source.is_live() && ::uname(&system) == 0) {
        capture.kernel = system.release;
    } else {
        CaptureMark mark = read_capture_mark(source);
        capture.kernel = mark["kernel"];
        capture.is_anonymised = mark["anonymised"] == "yes";
    }
    copy_own_files(source, capture);
    copy_name_uses(source, capture);
    // With the folder, a disk that has no file in it awaits its probe.
    if (source.is_live() || path_exists(source.path(run_path::udev_data))) {
        capture.add_folder(run_path::udev_data);
    }
    for (const std::string& disk : copy_sysfs(source, classes, capture)) {
        if_readable(capture, [&] { copy_udev_data(source, disk, capture); });
    }
    return capture;
}

} // namespace iotree
