// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>

#include "crashtest/recording.hpp"

namespace iotree {

inline constexpr uint64_t page_bytes = 4096;

// Something for each sector of a sparse disk, by the offset of its page.
template <typename T>
using SectorMap = std::map<uint64_t, std::array<T, page_bytes / sector_bytes>>;

// Calls visit(offset, T&, data) for each sector of a change; the data of a discard is null. A
// discard can be terabytes long, so it visits only the pages that `sectors` has.
template <typename T, typename Visitor>
void for_each_sector(const DiskChange& change, SectorMap<T>& sectors, const Visitor& visit) {
    const uint64_t end = change.offset + change.length;
    for (uint64_t offset = change.offset; offset < end;) {
        const uint64_t start = offset - offset % page_bytes;
        const auto page =
            change.data != nullptr ? sectors.try_emplace(start).first : sectors.lower_bound(start);
        if (page == sectors.end()) {
            return;
        }
        for (offset = std::max(offset, page->first);
             offset < std::min(end, page->first + page_bytes); offset += sector_bytes) {
            visit(offset, page->second.at(offset % page_bytes / sector_bytes),
                  change.data != nullptr ? change.data + (offset - change.offset) : nullptr);
        }
    }
}

} // namespace iotree
