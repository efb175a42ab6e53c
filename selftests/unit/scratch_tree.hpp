// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/root.hpp"

namespace iotree {

// A temporary folder that goes with the test.
class ScratchTree {
public:
    ScratchTree() : top_(std::filesystem::temp_directory_path() / "iotree-test.XXXXXX") {
        if (::mkdtemp(top_.data()) == nullptr) {
            fail_errno("cannot make {}", top_);
        }
    }
    ScratchTree(const ScratchTree&) = delete;
    ScratchTree& operator=(const ScratchTree&) = delete;
    ~ScratchTree() {
        std::error_code ignored;
        std::filesystem::remove_all(top_, ignored);
    }

    [[nodiscard]] Root root() const { return Root(top_); }
    [[nodiscard]] std::string path(std::string_view inside) const { return root().path(inside); }
    [[nodiscard]] std::string read(std::string_view inside) const {
        return read_file(path(inside));
    }
    void write(std::string_view inside, std::string_view content) const {
        replace_file(path(inside), content, Durability::volatile_);
    }

private:
    std::string top_;
};

// The text of the Error that the call throws.
template <typename Call>
std::string error_from(const Call& call) {
    try {
        call();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

} // namespace iotree
