// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "base/root.hpp"
#include "numbering/table.hpp"

namespace iotree {

// Shows that a machine has had a table, when both copies are gone. While the second copy lags
// behind, it also shows how far numbering has gone, in case the first is lost then.
struct Watermark {
    uint64_t generation = 0;
    std::map<std::string, uint32_t> highest{}; // by class
};

std::optional<Watermark> read_watermark(const Root& root);
void write_watermark(const Root& root, const Table& table);

} // namespace iotree
