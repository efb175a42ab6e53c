// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace iotree {

struct Dump {
    uint64_t time_ns = 0;
    bool is_panic = false;
    std::string log;      // with a line in brackets wherever records are missing
    uint64_t missing = 0; // bytes
};

// Puts dumps together from the records on a device, which may come in any order, more than once,
// damaged, or mixed with those of older dumps.
class DumpAssembler {
public:
    // Ignores what is not an intact record. Throws for one of a newer version.
    void add(std::string_view bytes);
    // Oldest first. Without its first record, a dump counts as overwritten.
    [[nodiscard]] std::vector<Dump> dumps() const;

private:
    struct Pieces {
        bool is_panic = false;
        uint32_t total = 0;
        std::map<uint32_t, std::string> by_sequence{};
    };
    std::map<uint64_t, Pieces> by_time_;
};

uint32_t crc32_of(std::string_view bytes);

// The dumps on a dump device, or in a copy of one. Records that cannot be read are skipped.
std::vector<Dump> read_dumps(const std::string& path);
void erase_dumps(const std::string& path);

} // namespace iotree
