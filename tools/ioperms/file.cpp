// SPDX-License-Identifier: GPL-2.0
#include "ioperms/file.hpp"

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <memory>

#include <grp.h>
#include <pwd.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr uint64_t max_account_id = UINT32_MAX - 1;
constexpr size_t max_ioperms_pattern = 512;
constexpr long max_ioperms_wildcards = 24; // with the above, keeps a udev rule within its limit

using Stream = std::unique_ptr<FILE, int (*)(FILE*)>;

// The lines in force are written so, lest each hotplug wait for a user database on the network.
bool is_hexadecimal_id(const std::string& field) {
    return field.starts_with("0x") && parse_number(field);
}

const passwd* find_user(const Root& root, const std::string& name) {
    if (root.is_live()) {
        return ::getpwnam(name.c_str());
    }
    const Stream file(std::fopen(root.path("/etc/passwd").c_str(), "re"), std::fclose);
    const passwd* user = nullptr;
    while (file && (user = ::fgetpwent(file.get())) != nullptr && name != user->pw_name) {
    }
    return user;
}

const group* find_group(const Root& root, const std::string& name) {
    if (root.is_live()) {
        return ::getgrnam(name.c_str());
    }
    const Stream file(std::fopen(root.path("/etc/group").c_str(), "re"), std::fclose);
    const group* found = nullptr;
    while (file && (found = ::fgetgrent(file.get())) != nullptr && name != found->gr_name) {
    }
    return found;
}

uint32_t numeric_account(const Line& line, std::string_view what, const std::string& field) {
    const auto id = parse_number(field);
    // 65535 is the 16-bit "no change", which udev refuses.
    if (!id || *id > max_account_id || *id == UINT16_MAX) {
        line.fail("unknown {} '{}'", what, field);
    }
    return static_cast<uint32_t>(*id);
}

mode_t parse_mode(const Line& line, const std::string& field) {
    const bool is_hex = lower_case(field).starts_with("0x");
    const char* end = field.data() + field.size();
    mode_t mode = 0;
    const auto result =
        std::from_chars(field.data() + (is_hex ? 2 : 0), end, mode, is_hex ? 16 : 8);
    if (result.ec != std::errc() || result.ptr != end || mode > 07777) {
        line.fail("the mode '{}' is not an octal number such as 0660", field);
    }
    return mode;
}

void check_ioperms_pattern(const Line& line, const std::string& pattern) {
    if (!pattern.starts_with("/dev/") && !pattern.starts_with("/hw/")) {
        line.fail("the path '{}' is not under /dev or /hw", pattern);
    }
    if (pattern.size() > max_ioperms_pattern) {
        line.fail("the path is longer than the limit of {} bytes", max_ioperms_pattern);
    }
    if (std::count_if(pattern.begin(), pattern.end(), [](char c) {
            return c == '*' || c == '?' || c == '[';
        }) > max_ioperms_wildcards) {
        line.fail("the path has more than the limit of {} wildcards", max_ioperms_wildcards);
    }
    for (const char c : pattern) {
        if (static_cast<unsigned char>(c) < ' ' ||
            std::string_view("\"|{}").find(c) != std::string_view::npos) {
            line.fail("the path holds '{}'; the wildcards are *, ? and [...]", c);
        }
    }
    if (pattern.ends_with('/')) {
        line.fail("'{0}' is a directory; its devices are '{0}*'", pattern);
    }
    for (const std::string_view part : split(std::string_view(pattern).substr(1), '/')) {
        if (part.empty() || part == "." || part == "..") {
            line.fail("write the path '{}' without '//', '.' and '..'", pattern);
        }
    }
}

} // namespace

std::vector<Permission> parse_ioperms(const Source& source, const Root& root, Findings& findings) {
    std::vector<Permission> permissions;
    size_t count = 0;
    for_each_statement(source, findings, [&](const Line& line) {
        if (++count > max_permissions) {
            if (count == max_permissions + 1) {
                line.fail("past the limit of {} lines; the rest do not apply", max_permissions);
            }
            return;
        }
        const auto fields = line.fields(Quotes::shell);
        if (fields.size() != 4) {
            line.fail("expected the 4 fields PATH MODE OWNER GROUP, and found {}", fields.size());
        }
        check_ioperms_pattern(line, fields[0]);
        const mode_t mode = parse_mode(line, fields[1]);
        const passwd* user = is_hexadecimal_id(fields[2]) ? nullptr : find_user(root, fields[2]);
        const uid_t uid = user != nullptr ? user->pw_uid : numeric_account(line, "user", fields[2]);
        const group* team = is_hexadecimal_id(fields[3]) ? nullptr : find_group(root, fields[3]);
        const gid_t gid =
            team != nullptr ? team->gr_gid : numeric_account(line, "group", fields[3]);
        permissions.push_back({line.where(), fields[0], mode, uid, gid});
    });
    return permissions;
}

} // namespace iotree
