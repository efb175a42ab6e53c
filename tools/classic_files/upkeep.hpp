// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "base/root.hpp"
#include "numbering/table.hpp"

// The view that keeps /etc/path_to_inst, /etc/ioconfig.conf and /etc/ioconfig.
namespace iotree {

// Whether the classic commands are installed, and the setting is on.
bool keeps_classic_files(const Root& root);

// Its two hooks; see View.
void adopt_classic_edits(const Root& root, Table& table);
void write_classic_files(const Root& root, const Table& table);

} // namespace iotree
