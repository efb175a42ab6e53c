// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "naming/mode.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

enum class Effect {
    real,
    dry_run, // takes no lock and writes nothing
};

// One transaction on the table: load, edit, number, commit, publish. It holds the lock while it
// lives, and udev's workers may be waiting for that lock: end it before waiting for udev.
class Transaction {
public:
    // Locks, loads the table, repairs a damaged copy and adopts edits to the views' files.
    Transaction(const Root& root, Mode mode, Effect effect = Effect::real);
    ~Transaction();
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;

    // To edit before number(); majors may be added up to commit().
    Table& table();
    // As it is on disk.
    [[nodiscard]] const Table& stored() const;

    // Counts emulated hardware that is plugged in and not yet bound as present.
    void expect(const std::string& syspath);
    // Discovers the present devices, matches them to records and numbers the rest, in memory.
    // May be called again when devices have come or gone.
    void number();
    // After number() and an edit: the same, for the devices that it found.
    void number_again();
    // After number(): the device's record, or null if it got none.
    [[nodiscard]] const Record* record_of(const std::string& syspath) const;
    // After number(): the table and the devices as they would be committed.
    [[nodiscard]] Snapshot snapshot() const;
    // One sentence for each allocation, move and inheritance so far.
    [[nodiscard]] std::vector<std::string> changes() const;

    // Writes the table if it has changed. If that fails it throws, and a publish() after it names
    // only the devices whose records are on disk.
    void commit();
    // Hands the names to udev, triggers the devices whose name changed, and tells the views.
    void publish();
    // The incarnations of the devices that the last publish() triggered.
    [[nodiscard]] const std::set<std::string>& triggered() const;
    // Takes back the records that this transaction made for expected devices, and the majors that
    // it added, after a failed configure; commits and publishes.
    void withdraw();

    // Whether an edit was refused or a view failed. The cause has been logged.
    [[nodiscard]] bool had_trouble() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace iotree
