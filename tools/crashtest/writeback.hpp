// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>

#include "crashtest/changed_files.hpp"
#include "crashtest/dice.hpp"
#include "crashtest/truncations.hpp"

namespace iotree {

// Does to a mounted filesystem what the kernel may do at any moment, and would take half a minute
// to get round to. Metadata always goes first: that is the order in which a missing fsync shows.
class Writeback {
public:
    Writeback(const std::string& root, std::string filesystem, uint64_t seed);

    // For poll(), which then calls for the next two.
    [[nodiscard]] int opens_fd() const { return trap_.fd(); }
    [[nodiscard]] int writes_fd() const { return files_.fd(); }
    void serve_open();
    // Gives how many there were.
    size_t note_writes();

    // A seeded part of what is dirty.
    void some();
    // Everything, a step at a time.
    void all();

private:
    void commit_metadata() const;
    void write_file(size_t index, bool whole);
    void write_filesystem() const;

    std::string filesystem_;
    Fd root_;
    Dice dice_;
    TruncationTrap trap_;
    ChangedFiles files_;
    uint64_t truncations_ = 0;
};

} // namespace iotree
