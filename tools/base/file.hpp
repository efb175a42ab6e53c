// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <sys/types.h>

#include "base/fd.hpp"

namespace iotree {

inline constexpr size_t max_file_size = size_t{1} << 30;

// The whole file, or nothing if it does not exist. Other failures, and a file past the limit,
// throw.
std::optional<std::string> read_file_if_present(const std::string& path,
                                                size_t limit = max_file_size);
std::string read_file(const std::string& path, size_t limit = max_file_size);
// The whole file; empty if it cannot be read, for whatever reason.
std::string read_or_empty(const std::string& path);
// `name` stands for the descriptor in errors.
std::string read_all(int fd, const std::string& name, size_t limit = max_file_size);
void write_all(int fd, const std::string& name, std::string_view content);

// A sysfs or procfs value without surrounding white space; empty if it cannot be read.
std::string read_attribute(const std::string& path);
void write_attribute(const std::string& path, std::string_view value);

enum class Durability {
    on_disk,  // survives a power cut once the call returns
    volatile_ // for /run
};

// Replaces the file whole or not at all, making its folder if need be. The temporary name is
// fixed, so that a killed writer leaves no growing litter: writers of one path must share a lock.
void replace_file(const std::string& path, std::string_view content,
                  Durability durability = Durability::on_disk, mode_t mode = 0644);
// The same unless the file holds this already. Returns whether it wrote.
bool update_file(const std::string& path, std::string_view content,
                 Durability durability = Durability::on_disk, mode_t mode = 0644);

void make_directories(const std::string& path, Durability durability = Durability::volatile_);
// Makes a rename or removal in the folder survive a power cut.
void sync_directory(const std::string& path);
// Returns whether there was one.
bool remove_file(const std::string& path);
// Waits to be the one holder of the file's lock, which goes with the descriptor.
Fd lock_file(const std::string& path);
// Differs once the file has been written or replaced.
std::string file_signature(const std::string& path);
bool path_exists(const std::string& path);
// Sorted names without "." and ".."; none if the folder is missing.
std::vector<std::string> list_directory(const std::string& path);
// What the shell would make of *, ? and [...], with '\' an ordinary character.
std::vector<std::string> expand_wildcards(const std::string& pattern);
// The text of a symbolic link; empty for anything else.
std::string link_target(const std::string& path);
// With every link resolved; empty if it leads nowhere.
std::string real_path(const std::string& path);
std::string directory_of(std::string_view path);
std::string base_name(std::string_view path);

} // namespace iotree
