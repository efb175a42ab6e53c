// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "numbering/table.hpp"

namespace iotree {

inline constexpr std::string_view first_copy_path = "/etc/iotree/instances";
inline constexpr std::string_view second_copy_path = "/boot/iotree/instances";

enum class CopyState {
    sound,
    missing,
    damaged,     // empty, cut short, garbled or unreadable
    wrong_edit,  // whole, but with a line that cannot stand
    unreachable, // /boot is not mounted
};

struct Copy {
    std::string path;
    CopyState state = CopyState::missing;
    std::string problem{}; // a sentence, unless it is sound
    uint64_t generation = 0;
    bool current = false; // it holds the table, or does but for its layout
};

// The two copies of the table on disk. Reading needs no lock; repair() and commit() do.
class Store {
public:
    // Reads both copies and takes the better. Changes nothing.
    explicit Store(Root root);

    [[nodiscard]] const Table& table() const { return table_; }
    [[nodiscard]] const Copy& first() const { return first_; }
    [[nodiscard]] const Copy& second() const { return second_; }
    // The machine has had a table, and neither copy can be read. table() is empty.
    [[nodiscard]] bool is_lost() const { return lost_; }
    // Says so, and what to do.
    [[nodiscard]] std::string loss() const;
    // What is wrong with the copies, a sentence each.
    [[nodiscard]] std::vector<std::string> problems() const;

    // Restores a bad or old copy from the other, keeping the bad file and logging why. Throws if
    // the first copy cannot be put right: nothing may be allocated then.
    void repair();
    // Writes the first copy, the commit point, or throws; then the second, if it can.
    void commit(Table table);

private:
    void retire_numbers_given_since();
    void write_second(const std::string& text);

    Root root_;
    Table table_;
    Copy first_;
    Copy second_;
    bool lost_ = false;
    bool edited_ = false;       // the copies differ at one generation
    std::string recovery_note_; // what a lagging second copy could not bring back
};

} // namespace iotree
