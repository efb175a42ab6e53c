// SPDX-License-Identifier: GPL-2.0
#include "cli/progress.hpp"

#include <cstdio>

#include <fmt/core.h>
#include <unistd.h>

#include "base/strings.hpp"

namespace iotree {

Progress::Progress(std::string title, bool wanted)
    : title_(std::move(title)), on_terminal_(::isatty(STDERR_FILENO) != 0),
      shown_(wanted || on_terminal_) {}

Progress::~Progress() {
    if (line_is_open_) {
        (void)std::fputc('\n', stderr);
    }
}

void Progress::update(uint64_t done, uint64_t total) {
    if (shown_) {
        update(fmt::format("{} of {} ({}%)", format_size(done), format_size(total),
                           done < total ? done * 100 / total : 100),
               done >= total);
    }
}

void Progress::update(const std::string& text, bool is_last) {
    const auto now = std::chrono::steady_clock::now();
    if (!shown_ || (now < next_ && !is_last)) {
        return;
    }
    next_ = now + std::chrono::milliseconds(on_terminal_ ? 200 : 2000);
    const std::string line = fmt::format("{}: {}", printable(title_), text);
    if (on_terminal_) {
        fmt::print(stderr, "\r{}\033[K", line);
        line_is_open_ = true;
    } else {
        fmt::print(stderr, "{}\n", line);
    }
    shown_ = !is_last;
}

} // namespace iotree
