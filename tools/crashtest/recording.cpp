// SPDX-License-Identifier: GPL-2.0
#include "crashtest/recording.hpp"

#include <algorithm>
#include <bit>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <iotree/history.h>

#include "base/error.hpp"
#include "crashtest/dice.hpp"

namespace iotree {
namespace {

constexpr std::string_view recording_magic = "iotree-recording ";
constexpr std::string_view recording_version = "1\n";
constexpr uint64_t largest_disk = uint64_t{1} << 50;
constexpr uint64_t largest_sector = 65536;
constexpr uint64_t metadata_block = 4096;

std::string little_endian(uint64_t value, size_t size = 8) {
    std::string bytes;
    for (; size != 0; --size, value >>= 8) {
        bytes += static_cast<char>(value & 0xff);
    }
    return bytes;
}

std::string record_header(uint64_t kind, uint64_t offset, uint64_t length) {
    return little_endian(offset) + little_endian(length, 4) + little_endian(kind, 2) +
           little_endian(0, 2);
}

} // namespace

RecordingWriter::RecordingWriter(Sink sink, const RecordedDisk& disk) : sink_(std::move(sink)) {
    std::string header = fmt::format("{}{}", recording_magic, recording_version);
    header += little_endian(disk.size) + little_endian(disk.block_size);
    header += little_endian(disk.tear_size);
    for (const std::string& text : {disk.filesystem, disk.mount_options}) {
        header += little_endian(text.size()) + text;
    }
    sink_(header);
}

void RecordingWriter::add_base(uint64_t offset, std::string_view bytes) {
    sink_(record_header(CF_RECORD_WRITE, offset, bytes.size()));
    sink_(bytes);
}

void RecordingWriter::end_base() {
    sink_(record_header(0, 0, 0));
}

void RecordingWriter::end_log() {
    end_base();
}

class Recording::Reader {
public:
    Reader(std::string name, std::string_view bytes) : name_(std::move(name)), bytes_(bytes) {}

    std::string_view take(uint64_t length) {
        if (length > bytes_.size() - at_) {
            fail("{} is cut short: it ends at byte {}", name_, bytes_.size());
        }
        at_ += length;
        return bytes_.substr(at_ - length, length);
    }

    uint64_t number(size_t size = 8) {
        const std::string_view bytes = take(size);
        uint64_t value = 0;
        while (size != 0) {
            value = value << 8 | static_cast<unsigned char>(bytes[--size]);
        }
        return value;
    }

    void require(bool holds, std::string_view flaw) const {
        if (!holds) {
            fail("{} is damaged before byte {}: {}", name_, at_, flaw);
        }
    }

    [[nodiscard]] std::string_view so_far() const { return bytes_.substr(0, at_); }
    [[nodiscard]] bool at_end() const { return at_ == bytes_.size(); }

private:
    std::string name_;
    std::string_view bytes_;
    size_t at_ = 0;
};

Recording::Recording(const std::string& name, std::string_view bytes, bool with_states) {
    if (!bytes.starts_with(recording_magic)) {
        fail("{} is not a recording of 'iotree crashtest --save' or 'iotree writelog save'", name);
    }
    Reader reader(name, bytes);
    reader.take(recording_magic.size());
    if (reader.take(recording_version.size()) != recording_version) {
        fail("{} is in a version of the format that this iotree does not know; upgrade it", name);
    }
    read_disk(reader);
    read_records(reader, base_);
    reader.require(output_.empty(), "there is text among the disk's first contents");
    read_records(reader, changes_);
    without_states_ = reader.so_far();
    if (with_states) {
        read_states(reader);
    }
    reader.require(reader.at_end(), "there is more after its end");
}

Recording Recording::map(int fd, const std::string& name, bool with_states) {
    struct stat status {};
    if (fd < 0 || ::fstat(fd, &status) != 0) {
        fail_errno("cannot read {}", name);
    }
    if (!S_ISREG(status.st_mode)) {
        fail("{} is not a file", name);
    }
    const auto size = static_cast<size_t>(status.st_size);
    void* start = ::mmap(nullptr, size + 1, PROT_READ, MAP_PRIVATE, fd, 0);
    if (start == MAP_FAILED) {
        fail_errno("cannot read {}", name);
    }
    std::shared_ptr<void> mapping(start, [size](void* mapped) { ::munmap(mapped, size + 1); });
    Recording recording(name, {static_cast<const char*>(start), size}, with_states);
    recording.mapping_ = std::move(mapping);
    return recording;
}

Recording Recording::open(const std::string& path) {
    return map(Fd(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)).get(), path, true);
}

Recording Recording::from_spool(int fd) {
    return map(fd, "the recording", false);
}

void Recording::read_disk(Reader& reader) {
    disk_.size = reader.number();
    disk_.block_size = reader.number();
    disk_.tear_size = reader.number();
    reader.require(std::has_single_bit(disk_.block_size) && std::has_single_bit(disk_.tear_size) &&
                       sector_bytes <= disk_.block_size && disk_.block_size <= disk_.tear_size &&
                       disk_.tear_size <= largest_sector && disk_.size != 0 &&
                       disk_.size <= largest_disk && disk_.size % disk_.block_size == 0,
                   "no disk has these sizes");
    disk_.filesystem = reader.take(reader.number());
    disk_.mount_options = reader.take(reader.number());
}

void Recording::read_records(Reader& reader, std::vector<DiskChange>& changes) {
    uint64_t first_unflushed = 0;
    uint64_t last_text = 0;
    for (;;) {
        DiskChange change;
        change.offset = reader.number();
        change.length = reader.number(4);
        const uint64_t kind = reader.number(2);
        const uint64_t flags = reader.number(2);
        if (kind == 0) {
            break;
        }
        if (kind == CF_RECORD_TEXT) {
            last_text = changes.size();
            add_text(reader.take(change.length), last_text);
            continue;
        }
        reader.require(kind <= CF_RECORD_FLUSH, "a record is of no known kind");
        reader.require((change.offset | change.length) % sector_bytes == 0 &&
                           change.offset <= disk_.size &&
                           change.length <= disk_.size - change.offset &&
                           (change.length == 0) == (kind == CF_RECORD_FLUSH),
                       "a record is not for whole sectors of the disk");
        change.durable = (flags & CF_RECORD_DURABLE) != 0;
        change.metadata = (flags & CF_RECORD_METADATA) != 0;
        if (kind == CF_RECORD_WRITE) {
            change.kind = DiskChange::Kind::write;
            change.data = reader.take(change.length).data();
        } else if (kind == CF_RECORD_DISCARD) {
            change.kind = DiskChange::Kind::discard;
        }
        if (kind == CF_RECORD_FLUSH || (change.durable && first_unflushed == changes.size())) {
            first_unflushed = changes.size() + 1;
        }
        change.first_unflushed = first_unflushed;
        changes.push_back(change);
    }
    if (!output_.empty() && output_.back() != '\n') {
        add_text("\n", last_text);
    }
}

void Recording::add_text(std::string_view text, uint64_t position) {
    for (const char c : text) {
        output_ += c;
        if (c == '\n') {
            lines_.push_back({position, output_.size()});
        }
    }
}

void Recording::read_states(Reader& reader) {
    for (uint64_t count = reader.number(); count != 0; --count) {
        CrashState state;
        state.position = reader.number();
        state.lines = reader.number();
        state.moment = static_cast<Moment>(reader.number(1));
        state.keep = static_cast<Keep>(reader.number(1));
        state.change = reader.number();
        state.value = reader.number();
        reader.require(state.position <= changes_.size() && state.lines <= lines_.size() &&
                           state.moment < Moment::count && state.keep < Keep::count &&
                           (state.moment != Moment::during_fua || state.position != 0),
                       "a state is not one of this recording");
        states_.push_back(state);
    }
}

void Recording::save(ImageWriter& file) const {
    std::string states = little_endian(states_.size());
    for (const CrashState& state : states_) {
        states += little_endian(state.position) + little_endian(state.lines) +
                  static_cast<char>(state.moment) + static_cast<char>(state.keep) +
                  little_endian(state.change) + little_endian(state.value);
    }
    file.write(0, without_states_);
    file.write(without_states_.size(), states);
    file.finish(without_states_.size() + states.size());
}

uint64_t Recording::position_of_line(uint64_t line) const {
    return lines_.at(line - 1).position;
}

std::string_view Recording::output(uint64_t lines) const {
    return std::string_view(output_).substr(0, lines == 0 ? 0 : lines_.at(lines - 1).end);
}

std::string_view Recording::line(uint64_t line) const {
    std::string_view text = output(line).substr(output(line - 1).size());
    text.remove_suffix(1);
    return text;
}

uint64_t Recording::first_unflushed(const CrashState& state) const {
    const uint64_t completed = state.position - (state.moment == Moment::during_fua ? 1 : 0);
    return completed == 0 ? 0 : changes_[completed - 1].first_unflushed;
}

bool Recording::is_unflushed(const CrashState& state, uint64_t change) const {
    return !changes_[change].durable ||
           (state.moment == Moment::during_fua && change + 1 == state.position);
}

bool Recording::survives(const CrashState& state, uint64_t change, uint64_t offset) const {
    if (!is_unflushed(state, change)) {
        return true;
    }
    const DiskChange& sent = changes_[change];
    // ext4 and Btrfs cannot mount a torn superblock, whatever the program does, and ext4 does not
    // always mark its own as metadata.
    const uint64_t sector_size = sent.metadata || offset < metadata_block
                                     ? std::max(disk_.tear_size, metadata_block)
                                     : disk_.tear_size;
    const uint64_t sector = offset / sector_size;
    const uint64_t fate = scramble(state.value ^ scramble(change));
    switch (state.keep) {
    case Keep::all:
        return true;
    case Keep::in_order:
        return change < state.change ||
               (change == state.change && sector < state.value / sector_size);
    case Keep::all_but_one:
        return change != state.change;
    case Keep::only_one:
        return change == state.change;
    case Keep::stripes:
        return ((sector >> (state.value / 2 % 64) ^ state.value) & 1) != 0;
    case Keep::some_writes:
        return fate % 2 != 0;
    case Keep::some_sectors:
        return (fate % 3 == 2 ? scramble(fate + sector) % 2 : fate % 3) != 0;
    default:
        return false;
    }
}

} // namespace iotree
