// SPDX-License-Identifier: GPL-2.0
#include "kernel/image_file.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>

#include <fcntl.h>
#include <sys/stat.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "kernel/interruption.hpp"

namespace iotree {
namespace {

constexpr size_t image_page = 4096;
constexpr size_t image_chunk = size_t{1} << 20;

bool is_zero_page(std::string_view page) {
    static constexpr std::array<char, image_page> zeros{};
    return page == std::string_view(zeros.data(), page.size());
}

void write_sparse(int fd, const std::string& name, uint64_t offset, std::string_view bytes) {
    for_each_nonzero(offset, bytes, [&](uint64_t start, std::string_view run) {
        if (::lseek(fd, static_cast<off_t>(start), SEEK_SET) < 0) {
            fail_errno("cannot write {}", name);
        }
        write_all(fd, name, run);
    });
}

void set_image_size(int fd, const std::string& name, uint64_t size) {
    if (::ftruncate(fd, static_cast<off_t>(size)) != 0) {
        fail_errno("cannot write {}", name);
    }
}

Fd spool_pipe(const Fd& pipe, const std::string& name) {
    TemporaryFile spool = make_temporary_file(name);
    std::string buffer(image_chunk, '\0');
    uint64_t size = 0;
    while (const ssize_t count = ::read(pipe.get(), buffer.data(), buffer.size())) {
        if (count < 0) {
            fail_errno("cannot read {}", name);
        }
        write_sparse(spool.fd.get(), spool.description, size,
                     {buffer.data(), static_cast<size_t>(count)});
        size += static_cast<uint64_t>(count);
    }
    set_image_size(spool.fd.get(), spool.description, size);
    return std::move(spool.fd);
}

} // namespace

TemporaryFile make_temporary_file(const std::string& name) {
    const char* chosen = std::getenv("TMPDIR");
    std::string path = std::string(chosen != nullptr ? chosen : "/var/tmp") + "/iotree-XXXXXX";
    TemporaryFile file{{}, fmt::format("a temporary copy of {} in {}", name, directory_of(path))};
    file.fd = Fd(::mkostemp(path.data(), O_CLOEXEC));
    if (!file.fd) {
        fail_errno("cannot make {}", file.description);
    }
    ::unlink(path.c_str());
    return file;
}

void for_each_nonzero(uint64_t offset, std::string_view bytes, const ImageRun& take) {
    size_t start = 0;
    for (size_t at = 0; at < bytes.size();) {
        const std::string_view page = bytes.substr(at, image_page - (offset + at) % image_page);
        if (is_zero_page(page)) {
            if (at > start) {
                take(offset + start, bytes.substr(start, at - start));
            }
            start = at + page.size();
        }
        at += page.size();
    }
    if (start < bytes.size()) {
        take(offset + start, bytes.substr(start));
    }
}

ImageReader::ImageReader(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      fd_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                      : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY)) {
    struct stat status {};
    if (!fd_ || ::fstat(fd_.get(), &status) != 0) {
        fail_errno("cannot read {}", name_);
    }
    if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) {
        fd_ = spool_pipe(fd_, name_);
    } else if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode)) {
        fail("{} is not a file, a block device or a pipe", name_);
    }
    const off_t end = ::lseek(fd_.get(), 0, SEEK_END);
    if (end < 0) {
        fail_errno("cannot read {}", name_);
    }
    size_ = static_cast<uint64_t>(end);
}

std::string ImageReader::read(uint64_t offset, size_t length) const {
    std::string bytes(std::min<uint64_t>(length, size_ - std::min(offset, size_)), '\0');
    for (size_t done = 0; done < bytes.size();) {
        const ssize_t count = ::pread(fd_.get(), &bytes[done], bytes.size() - done,
                                      static_cast<off_t>(offset + done));
        if (count < 0) {
            fail_errno("cannot read {}", name_);
        }
        if (count == 0) {
            fail("{} shrank while it was being read", name_);
        }
        done += static_cast<size_t>(count);
    }
    return bytes;
}

void ImageReader::for_each_run(const ImageRun& take) const {
    for (uint64_t offset = 0; offset < size_;) {
        const off_t data = ::lseek(fd_.get(), static_cast<off_t>(offset), SEEK_DATA);
        if (data < 0 && errno == ENXIO) {
            return;
        }
        // Block devices and some filesystems cannot tell holes from data.
        const off_t hole = data < 0 ? -1 : ::lseek(fd_.get(), data, SEEK_HOLE);
        const uint64_t end = hole > data ? std::min(static_cast<uint64_t>(hole), size_) : size_;
        offset = data < 0 ? offset : static_cast<uint64_t>(data);
        while (offset < end) {
            const std::string bytes = read(offset, std::min<uint64_t>(image_chunk, end - offset));
            take(offset, bytes);
            offset += bytes.size();
        }
    }
}

ImageWriter::ImageWriter(const std::string& path) : path_(path) {
    struct stat status {};
    const bool exists = ::stat(path.c_str(), &status) == 0;
    if (path == "-") {
        path_ = "standard output";
        fd_ = Fd(::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
    } else if (exists && (S_ISBLK(status.st_mode) || S_ISDIR(status.st_mode))) {
        fail("{} is a {}; give the name of a file", path,
             S_ISDIR(status.st_mode) ? "directory" : "block device");
    } else if (exists && !S_ISREG(status.st_mode)) {
        fd_ = Fd(::open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
    } else {
        path_ = exists ? real_path(path) : path;
        temporary_ = directory_of(path_) + "/.iotree-XXXXXX";
        fd_ = Fd(::mkostemp(temporary_.data(), O_CLOEXEC));
    }
    if (!fd_) {
        fail_errno("cannot write {}", path_);
    }
    if (is_stream() && ::isatty(fd_.get()) != 0) {
        fail("an image is not for a terminal; give the name of a file, or redirect the output");
    }
    // A new image is private, as the device is. One that replaces another keeps its access.
    if (exists && !is_stream() && ::fchown(fd_.get(), status.st_uid, status.st_gid) == 0) {
        ::fchmod(fd_.get(), status.st_mode & ACCESSPERMS);
    }
}

ImageWriter::~ImageWriter() {
    if (!temporary_.empty()) {
        ::unlink(temporary_.c_str());
    }
}

void ImageWriter::pad_stream(uint64_t offset) {
    const std::string zeros(std::min<uint64_t>(image_chunk, offset - streamed_), '\0');
    while (streamed_ < offset) {
        const auto part = std::string_view(zeros).substr(0, offset - streamed_);
        write_all(fd_.get(), path_, part);
        streamed_ += part.size();
    }
}

void ImageWriter::write(uint64_t offset, std::string_view bytes) {
    if (!is_stream()) {
        write_sparse(fd_.get(), path_, offset, bytes);
        return;
    }
    pad_stream(offset);
    write_all(fd_.get(), path_, bytes);
    streamed_ += bytes.size();
}

void ImageWriter::finish(uint64_t size) {
    if (is_stream()) {
        pad_stream(std::max(size, streamed_));
        return;
    }
    set_image_size(fd_.get(), path_, size);
    if (::fsync(fd_.get()) != 0 || ::rename(temporary_.c_str(), path_.c_str()) != 0) {
        fail_errno("cannot write {}", path_);
    }
    temporary_.clear();
    sync_directory(directory_of(path_));
}

void write_image(const std::string& path, uint64_t size,
                 const std::function<void(const ImageRun&)>& produce) {
    // Outlives the image, whose unfinished file must be removed. A stream leaves nothing behind,
    // and may block for ever.
    std::optional<Interruption> interruption;
    ImageWriter image(path);
    if (!image.is_stream()) {
        interruption.emplace();
    }
    produce([&](uint64_t offset, std::string_view bytes) {
        if (interruption) {
            interruption->check();
        }
        image.write(offset, bytes);
    });
    image.finish(size);
}

} // namespace iotree
