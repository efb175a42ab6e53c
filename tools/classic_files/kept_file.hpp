// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/root.hpp"

namespace iotree {

// A file in /etc that both we and the administrator write. A copy of what we last put there tells
// an edit from a file that merely lags behind the table, whenever we may have died:
//
//   1. the new bytes go to /etc/.NAME.next,
//   2. and to /etc/iotree/classic/NAME.pending;
//   3. .NAME.next is renamed to NAME,
//   4. and NAME.pending to NAME.written.
//
// So NAME.pending is that copy if there is no .NAME.next beside it, and NAME.written otherwise.
// Writers hold the table's lock.
class KeptFile {
public:
    KeptFile(const Root& root, std::string_view name);

    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] std::optional<std::string> read() const;
    [[nodiscard]] std::optional<std::string> last_written() const;

    // Does nothing, and returns false, if the file no longer holds `expected`.
    [[nodiscard]] bool replace(const std::optional<std::string>& expected,
                               std::string_view bytes) const;
    // Keeps the administrator's latest version, for its comments, and returns where.
    [[nodiscard]] std::string keep_edited(std::string_view bytes) const;

private:
    [[nodiscard]] bool pending_is_in_place() const;

    std::string path_;
    std::string next_;
    std::string copies_; // and a suffix
};

} // namespace iotree
