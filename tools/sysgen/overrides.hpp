// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <map>
#include <set>
#include <string>

namespace iotree {

// Kernel settings that attributes have changed, with the values that they had, so that a setting
// goes back when its statement is removed. It lasts until reboot.
class Overrides {
public:
    Overrides();

    // What the setting was before any attribute changed it.
    [[nodiscard]] std::string original(const std::string& setting) const;
    // A setting is a file in /proc or /sys, or what priority_of() gives. Throws SystemError.
    void set(const std::string& setting, const std::string& value);
    [[nodiscard]] bool was_set(const std::string& setting) const { return kept_.contains(setting); }
    // Puts back every setting that was not set this time.
    void finish();

    // The real-time priority of an interrupt's thread, as a setting.
    static std::string priority_of(const std::string& pid);

private:
    std::map<std::string, std::string> originals_;
    std::set<std::string> kept_;
};

} // namespace iotree
