// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <random>
#include <set>
#include <string>
#include <string_view>

#include "numbering/identifier.hpp"

namespace iotree {

// Gives each value a stand-in of the same length and shape: the same one each time, and never one
// that another value has. Stand-ins are drawn at random and not computed from the value, so the
// only secret is this object. A stock value, which is a filler or an ignored identifier, stays as
// it is and is nobody's stand-in.
class Pseudonyms {
public:
    explicit Pseudonyms(IgnoredIds stock) : stock_(std::move(stock)) {}

    // Padding makes no difference, and a serial that virtio has cut gets its stand-in cut.
    std::string serial(std::string_view text);
    // Such as an IQN or a host. A colon and a hyphen make no difference, as in a hardware path.
    std::string address(std::string_view text);
    // Hexadecimal, in any case and with any separators; other text is taken for an address. The
    // first digit of an NAA name stays, and the first byte of a MAC address.
    std::string number(std::string_view text, bool is_naa = false);

    // Deals out the numbers and addresses drawn so far again, so that those of one shape sort as
    // their values do. New devices are numbered in the order of their paths.
    void keep_order();

private:
    struct Dictionary {
        std::map<std::string, std::string> stand_ins; // in lower case, as the keys are
        std::set<std::string> taken;
    };
    // Replaces what follows `start`, which stands for as much of the key.
    const std::string& look_up(Dictionary& dictionary, const std::string& key,
                               const std::string& start);
    char draw_like(char c, bool is_hexadecimal);
    [[nodiscard]] bool is_stock(const std::string& key, bool is_hexadecimal) const;

    IgnoredIds stock_;
    std::random_device random_{"/dev/urandom"};
    Dictionary serials_;
    Dictionary addresses_;
    Dictionary numbers_; // a key is the count of digits that stay, and then all the digits
};

inline constexpr std::string_view hexadecimal_digits = "0123456789abcdefABCDEF";
// Whether Pseudonyms::number() takes it for one.
bool is_long_number(std::string_view text);

} // namespace iotree
