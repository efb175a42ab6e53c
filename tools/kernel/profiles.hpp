// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "kernel/control.hpp"

namespace iotree {

// The texts of profiles, by IOCN.
using Profiles = std::map<uint32_t, std::string>;

Profiles list_profiles(const Control& control);
void add_profile(const Control& control, uint32_t iocn, const std::string& text);
void copy_profile(const Control& control, uint32_t from, uint32_t to);
void remove_profile(const Control& control, uint32_t iocn);
uint32_t lowest_free_iocn(const Profiles& loaded);

// The paths of the installed and the administrator's profiles, by name.
std::map<std::string, std::string> list_profile_files();
// `name` is one of those, or else a path.
std::string find_profile_file(const std::string& name);
// A file as the kernel takes it: plain text with no comments, each line still at its number.
std::string profile_text(const std::string& name, std::string_view bytes);
std::string read_profile(const std::string& path);
// The lines of a profile's text that say something.
std::vector<std::string> profile_lines(std::string_view text);

struct LoadedProfile {
    uint32_t iocn = 0;
    bool is_new = false;
};
// Loads the file under `iocn`. With 0 it picks one, or gives the one that holds this text already.
LoadedProfile load_profile(const Control& control, const std::string& path, uint32_t iocn = 0);

} // namespace iotree
