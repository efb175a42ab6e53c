// SPDX-License-Identifier: GPL-2.0
#include "classic_files/kept_file.hpp"

#include <cstdio>

#include "base/error.hpp"
#include "base/file.hpp"

namespace iotree {
namespace {

void rename_durably(const std::string& from, const std::string& to) {
    if (std::rename(from.c_str(), to.c_str()) != 0) {
        fail_errno("cannot replace {}", to);
    }
    sync_directory(directory_of(to));
}

} // namespace

KeptFile::KeptFile(const Root& root, std::string_view name)
    : path_(root.path(fmt::format("/etc/{}", name))),
      next_(root.path(fmt::format("/etc/.{}.next", name))),
      copies_(root.path(fmt::format("/etc/iotree/classic/{}", name))) {}

std::optional<std::string> KeptFile::read() const {
    return read_file_if_present(path_);
}

bool KeptFile::pending_is_in_place() const {
    return path_exists(copies_ + ".pending") && !path_exists(next_);
}

std::optional<std::string> KeptFile::last_written() const {
    return read_file_if_present(copies_ + (pending_is_in_place() ? ".pending" : ".written"));
}

bool KeptFile::replace(const std::optional<std::string>& expected, std::string_view bytes) const {
    if (pending_is_in_place()) {
        rename_durably(copies_ + ".pending", copies_ + ".written");
    }
    replace_file(next_, bytes);
    replace_file(copies_ + ".pending", bytes);
    // Editors do not take our lock, so look again now that the slow steps are over.
    if (read() != expected) {
        return false;
    }
    rename_durably(next_, path_);
    rename_durably(copies_ + ".pending", copies_ + ".written");
    return true;
}

std::string KeptFile::keep_edited(std::string_view bytes) const {
    std::string kept = copies_ + ".edited";
    replace_file(kept, bytes);
    return kept;
}

} // namespace iotree
