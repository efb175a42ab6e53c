// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>

namespace iotree {

// The tree whose files a command works on: the running system's, or --root DIR. Another tree has
// no devices: nothing is discovered for it, and nothing is published to udev or the kernel.
class Root {
public:
    Root() = default;
    explicit Root(std::string directory) : directory_(std::move(directory)) {
        while (directory_.ends_with('/')) {
            directory_.pop_back();
        }
    }

    [[nodiscard]] bool is_live() const { return directory_.empty(); }
    [[nodiscard]] std::string path(std::string_view absolute) const {
        return directory_ + std::string(absolute);
    }

private:
    std::string directory_;
};

} // namespace iotree
