// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>

namespace iotree {

// The tree whose files a command works on: the running system's, --root DIR, which has no devices,
// or --replay DIR, which has a captured machine's. Only the first is published to udev or the
// kernel.
class Root {
public:
    Root() = default;
    explicit Root(std::string directory) : directory_(std::move(directory)) {
        while (directory_.ends_with('/')) {
            directory_.pop_back();
        }
    }

    static Root captured(std::string directory) {
        Root root(std::move(directory));
        root.captured_ = true;
        return root;
    }

    [[nodiscard]] bool is_live() const { return directory_.empty(); }
    [[nodiscard]] bool is_captured() const { return captured_; }
    [[nodiscard]] bool has_devices() const { return is_live() || captured_; }
    [[nodiscard]] std::string path(std::string_view absolute) const {
        return directory_ + std::string(absolute);
    }

private:
    std::string directory_;
    bool captured_ = false;
};

} // namespace iotree
