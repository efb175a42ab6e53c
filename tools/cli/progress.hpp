// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace iotree {

// A line on standard error that is rewritten on a terminal, and repeated now and then elsewhere.
class Progress {
public:
    // It shows itself on a terminal, or anywhere if `wanted`.
    Progress(std::string title, bool wanted);
    ~Progress();
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

    // In bytes.
    void update(uint64_t done, uint64_t total);
    // The last one ends it.
    void update(const std::string& text, bool is_last);

private:
    std::string title_;
    bool on_terminal_;
    bool shown_;
    bool line_is_open_ = false;
    std::chrono::steady_clock::time_point next_{};
};

} // namespace iotree
