// SPDX-License-Identifier: GPL-2.0
#include "base/file.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <memory>
#include <span>

#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "base/error.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

[[noreturn]] void fail_too_large(const std::string& name, size_t limit) {
    fail("{} is larger than the limit of {} bytes", name, limit);
}

// What is there already may be another user's, open to others, or a link to another file.
Fd create_afresh(const std::string& path, mode_t mode) {
    constexpr int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    int fd = ::open(path.c_str(), flags, mode);
    if (fd < 0 && errno == EEXIST && ::unlink(path.c_str()) == 0) {
        fd = ::open(path.c_str(), flags, mode);
    }
    return Fd(fd);
}

} // namespace

void sync_directory(const std::string& path) {
    const Fd directory(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    // EINVAL: the filesystem has no way to sync a folder.
    if (!directory || (::fsync(directory.get()) != 0 && errno != EINVAL)) {
        fail_errno("cannot sync {}", path);
    }
}

std::string read_all(int fd, const std::string& name, size_t limit) {
    std::string content;
    struct stat status {};
    if (::fstat(fd, &status) == 0 && S_ISREG(status.st_mode)) {
        if (static_cast<size_t>(status.st_size) > limit) {
            fail_too_large(name, limit);
        }
        content.reserve(static_cast<size_t>(status.st_size));
    }
    std::array<char, 65536> buffer; // NOLINT(*-member-init): read() fills it
    for (;;) {
        const ssize_t count = ::read(fd, buffer.data(), buffer.size());
        if (count == 0) {
            return content;
        }
        if (count > 0) {
            content.append(buffer.data(), static_cast<size_t>(count));
        } else if (errno != EINTR) {
            fail_errno("cannot read {}", name);
        }
        if (content.size() > limit) {
            fail_too_large(name, limit);
        }
    }
}

void write_all(int fd, const std::string& name, std::string_view content) {
    while (!content.empty()) {
        const ssize_t count = ::write(fd, content.data(), content.size());
        if (count >= 0) {
            content.remove_prefix(static_cast<size_t>(count));
        } else if (errno != EINTR) {
            fail_errno("cannot write {}", name);
        }
    }
}

std::optional<std::string> read_file_if_present(const std::string& path, size_t limit) {
    const Fd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
    if (!file) {
        if (errno == ENOENT || errno == ENOTDIR) {
            return std::nullopt;
        }
        fail_errno("cannot read {}", path);
    }
    return read_all(file.get(), path, limit);
}

std::string read_file(const std::string& path, size_t limit) {
    auto content = read_file_if_present(path, limit);
    if (!content) {
        throw SystemError(ENOENT, "cannot read " + path);
    }
    return std::move(*content);
}

std::string read_or_empty(const std::string& path) {
    try {
        return read_file_if_present(path).value_or("");
    } catch (const Error&) {
        return {};
    }
}

std::string read_attribute(const std::string& path) {
    const Fd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) {
        return {};
    }
    std::array<char, 4096> buffer; // NOLINT(*-member-init): read() fills it
    const ssize_t count = ::read(file.get(), buffer.data(), buffer.size());
    return std::string(trim({buffer.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))}));
}

void write_attribute(const std::string& path, std::string_view value) {
    const Fd file(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    if (!file) {
        fail_errno("cannot write {}", path);
    }
    write_all(file.get(), path, value);
}

void replace_file(const std::string& path, std::string_view content, Durability durability,
                  mode_t mode) {
    const std::string directory = directory_of(path);
    const std::string temporary = directory + "/." + base_name(path) + ".new";
    make_directories(directory, durability);
    const Fd file = create_afresh(temporary, mode);
    if (!file) {
        fail_errno("cannot write {}", path);
    }
    try {
        // Undoes the umask. A FAT /boot has no modes and refuses, which does no harm.
        ::fchmod(file.get(), mode);
        write_all(file.get(), path, content);
        if (durability == Durability::on_disk && ::fsync(file.get()) != 0) {
            fail_errno("cannot write {}", path);
        }
        if (::rename(temporary.c_str(), path.c_str()) != 0) {
            fail_errno("cannot replace {}", path);
        }
    } catch (const Error&) {
        ::unlink(temporary.c_str());
        throw;
    }
    if (durability == Durability::on_disk) {
        sync_directory(directory);
    }
}

bool update_file(const std::string& path, std::string_view content, Durability durability,
                 mode_t mode) {
    if (read_file_if_present(path) == content) {
        return false;
    }
    replace_file(path, content, durability, mode);
    return true;
}

void make_directories(const std::string& path, Durability durability) {
    if (path_exists(path)) {
        return;
    }
    const std::string parent = directory_of(path);
    if (parent != path) {
        make_directories(parent, durability);
    }
    if (::mkdir(path.c_str(), 0755) == 0) {
        ::chmod(path.c_str(), 0755);
    } else if (errno != EEXIST) {
        fail_errno("cannot make the directory {}", path);
    }
    if (durability == Durability::on_disk) {
        sync_directory(parent);
    }
}

bool remove_file(const std::string& path) {
    if (!path_exists(path)) {
        return false;
    }
    if (::unlink(path.c_str()) != 0 && errno != ENOENT) {
        fail_errno("cannot remove {}", path);
    }
    return true;
}

Fd lock_file(const std::string& path) {
    make_directories(directory_of(path));
    // Whoever can open the file can hold the lock, and stall everyone else.
    Fd lock(::open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
    while (!lock || ::flock(lock.get(), LOCK_EX) != 0) {
        if (!lock || errno != EINTR) {
            fail_errno("cannot lock {}", path);
        }
    }
    return lock;
}

std::string file_signature(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0) {
        return "none";
    }
    return fmt::format("{} {} {}.{}", status.st_ino, status.st_size, status.st_ctim.tv_sec,
                       status.st_ctim.tv_nsec);
}

bool path_exists(const std::string& path) {
    struct stat status {};
    return ::lstat(path.c_str(), &status) == 0;
}

std::vector<std::string> list_directory(const std::string& path) {
    std::vector<std::string> names;
    const std::unique_ptr<DIR, int (*)(DIR*)> directory(::opendir(path.c_str()), ::closedir);
    if (!directory) {
        if (errno == ENOENT || errno == ENOTDIR) {
            return names;
        }
        fail_errno("cannot read the directory {}", path);
    }
    while (const dirent* entry = ::readdir(directory.get())) {
        const std::string_view name = entry->d_name;
        if (name != "." && name != "..") {
            names.emplace_back(name);
        }
    }
    std::sort(names.begin(), names.end());
    return names;
}

std::vector<std::string> expand_wildcards(const std::string& pattern) {
    glob_t found{};
    const std::unique_ptr<glob_t, void (*)(glob_t*)> release(&found, ::globfree);
    if (::glob(pattern.c_str(), GLOB_NOESCAPE | GLOB_NOSORT, nullptr, &found) != 0) {
        return {};
    }
    const std::span paths(found.gl_pathv, found.gl_pathc);
    return {paths.begin(), paths.end()};
}

std::string link_target(const std::string& path) {
    std::array<char, PATH_MAX> buffer; // NOLINT(*-member-init): readlink() fills it
    const ssize_t length = ::readlink(path.c_str(), buffer.data(), buffer.size());
    return {buffer.data(), length < 0 ? 0 : static_cast<size_t>(length)};
}

std::string real_path(const std::string& path) {
    std::array<char, PATH_MAX> buffer; // NOLINT(*-member-init): realpath() fills it
    return ::realpath(path.c_str(), buffer.data()) != nullptr ? buffer.data() : "";
}

std::string directory_of(std::string_view path) {
    const size_t slash = path.rfind('/');
    if (slash == std::string_view::npos) {
        return ".";
    }
    return std::string(path.substr(0, std::max<size_t>(slash, 1)));
}

std::string base_name(std::string_view path) {
    return std::string(path.substr(path.rfind('/') + 1));
}

} // namespace iotree
