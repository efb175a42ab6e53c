// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "naming/mode.hpp"
#include "naming/snapshot.hpp"

namespace iotree {

// Edits the table, given the machine as it stands. It may throw, and then nothing changes.
using TableEdit = std::function<void(Table& table, const Snapshot& before)>;

struct ChangeOptions {
    Mode mode = Mode::edit; // or scan, or replace_table
    bool dry_run = false;
    bool force = false; // allow a mounted or open device's name to change
    // Once the devices have their new numbers. It must add, remove and renumber no record.
    TableEdit after_numbering{};
};

struct ChangeResult {
    std::vector<std::string> changes; // a sentence each
    std::vector<std::string> alias_changes{};
    bool had_trouble = false; // an edit to a file was refused; the cause has been logged
};

// The whole of an administrator's change: edit, number, refuse to rename a busy device, commit,
// rebuild the initramfs if a name that it needs has changed, publish, and wait for the links.
// With no edit, this is `iotree scan`.
ChangeResult change_table(const Root& root, const ChangeOptions& options,
                          const TableEdit& edit = {});

} // namespace iotree
