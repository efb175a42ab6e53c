// SPDX-License-Identifier: GPL-2.0
#include "capture/folder.hpp"

#include <algorithm>
#include <csignal>
#include <filesystem>

#include <fcntl.h>
#include <sys/stat.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/captured.hpp"

namespace iotree {
namespace {

// A hidden folder that goes away with what is still in it. An interruption waits until it has.
class Staging {
public:
    Staging(const std::string& parent, const std::string& purpose)
        : path_(parent + "/.iotree-capture.XXXXXX") {
        sigset_t interruptions;
        ::sigemptyset(&interruptions);
        for (const int signal : {SIGHUP, SIGINT, SIGTERM, SIGXFSZ}) {
            ::sigaddset(&interruptions, signal);
        }
        if (::mkdtemp(path_.data()) == nullptr) {
            fail_errno("cannot make {}", purpose);
        }
        ::sigprocmask(SIG_BLOCK, &interruptions, &blocked_before_);
    }
    Staging(const Staging&) = delete;
    Staging& operator=(const Staging&) = delete;
    ~Staging() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
        ::sigprocmask(SIG_SETMASK, &blocked_before_, nullptr);
    }

    [[nodiscard]] const std::string& path() const { return path_; }

private:
    std::string path_;
    sigset_t blocked_before_{};
};

// It climbs to /sys and descends, so that it ends in its target's name as those of sysfs do.
std::string relative_target(const std::string& link, const std::string& target) {
    std::string text;
    for (auto depth = std::ranges::count(link, '/'); depth > 2; --depth) {
        text += "../";
    }
    return text + (target == "/sys" ? "." : target.substr(std::string_view("/sys/").size()));
}

// `name` stands for the file in errors.
void write_new_file(const std::string& path, const std::string& name, std::string_view bytes) {
    const Fd file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (!file) {
        fail_errno("cannot write {}", name);
    }
    write_all(file.get(), name, bytes);
}

void write_items(const Capture& capture, const std::string& top, const std::string& name) {
    for (const auto& [path, item] : capture.items) {
        make_directories(directory_of(top + path));
        if (item.kind == CapturedItem::Kind::file) {
            write_new_file(top + path, name + path, item.content);
        } else if (item.kind == CapturedItem::Kind::link) {
            if (::symlink(relative_target(path, item.content).c_str(), (top + path).c_str()) != 0) {
                fail_errno("cannot make the link {}{}", name, path);
            }
        } else if (const auto below = capture.items.lower_bound(path + '/');
                   below == capture.items.end() || !below->first.starts_with(path + '/')) {
            make_directories(top + path);
            write_new_file(top + path + "/.keep", name + path, ""); // git drops an empty folder
        }
    }
    if (!capture.given_names.empty()) {
        write_given_names(capture.given_names, Root::captured(top));
    }
    write_new_file(top + capture_mark_path, name + capture_mark_path,
                   fmt::format("format={}\niotree={}\nkernel={}\nanonymised={}\n", capture_format,
                               IOTREE_VERSION,
                               capture.kernel.empty() ? "unknown" : printable(capture.kernel),
                               capture.is_anonymised ? "yes" : "no"));
}

void move_into_place(const std::string& from, const std::string& to) {
    if (::rename(from.c_str(), to.c_str()) != 0) {
        fail_errno("cannot make {}", to);
    }
}

std::string without_last_slashes(const std::string& folder) {
    return folder.substr(0, std::max<size_t>(folder.find_last_not_of('/') + 1, 1));
}

} // namespace

void check_capture_folder(const std::string& folder) {
    if (folder.empty()) {
        fail_usage("the directory's name is empty");
    }
    if (!path_exists(without_last_slashes(folder))) {
        return;
    }
    if (std::error_code unknown; !std::filesystem::is_directory(folder, unknown)) {
        fail("{} exists and is not a directory; name a new or an empty directory", folder);
    }
    if (!list_directory(folder).empty()) {
        fail("{} is not empty; name a new or an empty directory", folder);
    }
}

void write_capture(const Capture& capture, const std::string& folder) {
    check_capture_folder(folder);
    const std::string place = without_last_slashes(folder);
    // One that exists is filled and not replaced: it may be a mount point, or the shell's folder.
    const bool exists = path_exists(place);
    const Staging staging(exists ? place : directory_of(place),
                          (exists ? "a capture in " : "the directory ") + place);
    const std::string top = staging.path() + "/capture";
    if (::mkdir(top.c_str(), 0777) != 0) {
        fail_errno("cannot make the directory {}", place);
    }
    write_items(capture, top, place);
    if (!exists) {
        move_into_place(top, place);
        return;
    }
    // In the order of their names, which puts sys last. Nothing is replayed without that.
    for (const std::string& part : list_directory(top)) {
        move_into_place(fmt::format("{}/{}", top, part), fmt::format("{}/{}", place, part));
    }
}

} // namespace iotree
