// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace iotree {

enum class Standing {
    own,
    shared,  // seen on two devices: it can tell devices apart, but cannot pick one
    ignored, // a filler, or one that belongs to the slot: it says nothing
};

// Something that a device calls itself, in the one form in which all its spellings are equal.
struct Identifier {
    std::string text;     // as it is shown and stored, such as "serial:S1@lun2"
    std::string family{}; // wwn, t10, serial, usb, mac, cid, emul
    std::string kind{};   // within the family; a disk may have a WWN of each kind
    std::string value{};
    std::string part{}; // which LUN or port it is, of several that may have one value
    Standing standing = Standing::own;

    [[nodiscard]] std::string key() const { return family + ':' + value; }
    // Too short to be unique across makers, so it counts only within one model.
    [[nodiscard]] bool is_short() const;
    // The key that it has on a transport that cuts long serials; empty if that is the same.
    [[nodiscard]] std::string cut_key() const;
};

// Shell patterns for the identifiers that are not a device's own; see iotree-ignored-ids(5).
class IgnoredIds {
public:
    void add(std::string_view pattern);
    [[nodiscard]] bool covers(const Identifier& id) const;

private:
    struct Pattern {
        std::string start; // up to the first wildcard, which rules out most at once
        std::string whole;
    };
    std::vector<Pattern> patterns_;
};

// Empty, all zeros or all ones, as cheap devices leave a field.
bool is_filler(std::string_view text);
Identifier parse_identifier(const std::string& text, const IgnoredIds& ignored);
// Equal, or one is the other cut short.
bool same_value(const Identifier& a, const Identifier& b);

} // namespace iotree
