// SPDX-License-Identifier: GPL-2.0
#include <cstring>

#include <endian.h>

#include "base/strings.hpp"
#include "formats/classes.hpp"
#include "formats/ioconfig_layout.hpp"

namespace iotree::ioconfig {
namespace {

template <typename Layout>
Layout load(std::string_view bytes) {
    Layout layout{};
    std::memcpy(&layout, bytes.data(), sizeof layout);
    return layout;
}

std::string text_of(const NameField& field) {
    return {field.data(), ::strnlen(field.data(), field.size())};
}

void check_magic(const std::string& file, std::string_view bytes) {
    if (bytes.size() < sizeof magic) {
        fail("{} is {}", file, bytes.empty() ? "empty" : "cut short, within its magic number");
    }
    const uint32_t found = be32toh(load<uint32_t>(bytes));
    constexpr uint32_t swapped_in_pairs = 0x22214149; // by dd conv=swab
    if (found == __builtin_bswap32(magic) || found == swapped_in_pairs) {
        fail("{} is byte-swapped: its magic number reads {:#010x}, not {:#010x}", file, found,
             magic);
    }
    if (found != magic) {
        fail("{} is not an ioconfig file: it starts with {:#010x}, not the magic number {:#010x}",
             file, found, magic);
    }
}

// Checks the root record and the length, and returns the number of records.
size_t count_records(const std::string& file, std::string_view body) {
    std::string first(body.substr(0, record_size));
    first.resize(record_size);
    const auto root = load<RootNode>(first);
    const bool has_version = body.size() >= offsetof(RootNode, records);
    if (has_version && (text_of(root.name) != root_name || text_of(root.class_name) != root_name ||
                        be16toh(root.version) != layout_version || root.length != 0)) {
        fail("{} has the right magic number but another layout, such as that of HP-UX itself or of "
             "a newer iotree: it does not start with the root record of layout {}",
             file, layout_version);
    }
    const size_t whole = body.size() / record_size;
    const size_t promised = be32toh(root.records);
    if (whole == 0 || body.size() % record_size != 0) {
        fail("{} is cut short: record {} has {} of its {} bytes", file, whole,
             body.size() % record_size, record_size);
    }
    if (whole < promised) {
        fail("{} is cut short: it has {} of its {} records", file, whole, promised);
    }
    return whole;
}

class RecordReader {
public:
    RecordReader(const std::string& file, std::string_view body)
        : listing_{file, true}, body_(body), count_(count_records(file, body)) {}

    FormatListing read() {
        reserve();
        for (; index_ < count_; ++index_) {
            const std::string type = text_of(load<NameField>(current()));
            if (!type.starts_with('_')) {
                read_device();
            } else if (type == dyn_major_type) {
                read_majors();
            } else if (type == continuation_type) {
                reject("it continues a path, and none is unfinished");
            } else {
                keep_unknown();
            }
        }
        return std::move(listing_);
    }

private:
    [[nodiscard]] std::string_view current() const {
        return body_.substr(index_ * record_size, record_size);
    }

    [[noreturn]] void reject(const std::string& cause) const {
        fail("{}: record {}: {}", listing_.file, index_, cause);
    }

    void reserve() {
        size_t devices = 0;
        for (size_t index = 1; index < count_; ++index) {
            devices += body_[index * record_size] == '_' ? 0 : 1;
        }
        if (devices > max_records) {
            fail("{} has more records than the limit of {}", listing_.file, max_records);
        }
        listing_.table.records.reserve(devices);
        listing_.origins.reserve(devices);
    }

    std::string read_path(const HwPath& hw_path) {
        const size_t length = be16toh(hw_path.length);
        if (be16toh(hw_path.version) != layout_version || length == 0) {
            reject("it is damaged or of another layout: there is no hardware path in it");
        }
        std::string path(hw_path.text.data(), hw_path.text.size());
        while (path.size() < length) {
            if (++index_ == count_) {
                reject("the file is cut short within a hardware path");
            }
            const auto more = load<Continuation>(current());
            if (text_of(more.type) != continuation_type) {
                reject("it should continue the hardware path of the record before");
            }
            path.append(more.text.data(), more.text.size());
        }
        return path.substr(0, length);
    }

    void read_device() {
        const auto device = load<Device>(current());
        const Origin origin{index_};
        const std::string class_name = text_of(device.class_name);
        Record record{as_class_name(class_name), be32toh(device.instance), text_of(device.name)};
        if (record.instance > max_instance) {
            reject(fmt::format("the instance {} is negative", static_cast<int>(record.instance)));
        }
        if (record.class_name != class_name) {
            record.extras.emplace_back(class_key, class_name);
        }
        record.path = read_path(device.hw_path);
        listing_.add(std::move(record), origin);
    }

    [[nodiscard]] int read_major(uint32_t stored) const {
        const auto major = static_cast<int>(be32toh(stored));
        if (major < no_major || major > max_major_number) {
            reject(fmt::format("the major {} is not from -1 to {}", major, max_major_number));
        }
        return major;
    }

    void read_majors() {
        const auto stored = load<DynMajor>(current());
        DriverMajors majors{text_of(stored.name), read_major(stored.b_major),
                            read_major(stored.c_major)};
        if (stored.reserved != 0) {
            majors.extras.emplace_back(reserved_key, std::to_string(be32toh(stored.reserved)));
        }
        listing_.table.majors.push_back(std::move(majors));
    }

    void keep_unknown() {
        Extras& kept = listing_.table.extras;
        if (kept.size() == max_unknown_records) {
            reject(fmt::format("more records of unknown types than the limit of {}", kept.size()));
        }
        kept.emplace_back(fmt::format("{}{}", unknown_record_key, kept.size()),
                          current().substr(0, current().find_last_not_of('\0') + 1));
    }

    FormatListing listing_;
    std::string_view body_;
    size_t count_;
    size_t index_ = 1;
};

} // namespace

FormatListing list(const std::string& file, std::string_view bytes) {
    check_magic(file, bytes);
    return RecordReader(file, bytes.substr(sizeof magic)).read();
}

} // namespace iotree::ioconfig
