// SPDX-License-Identifier: GPL-2.0
#include "cli/change_options.hpp"

#include <fmt/core.h>

#include "base/strings.hpp"

namespace iotree {

Option force_option() {
    return {"--force", "", "rename a device even if it is mounted or open"};
}

Option dry_run_option() {
    return {"-n,--dry-run", "", "show what would change, and change nothing"};
}

int run_change(const Arguments& arguments, const TableEdit& edit, ChangeOptions options) {
    options.force = arguments.has("--force");
    options.dry_run = arguments.has("--dry-run");
    const ChangeResult result = change_table(arguments.root, options, edit);
    for (const auto* changes : {&result.changes, &result.alias_changes}) {
        for (const std::string& change : *changes) {
            fmt::print("{}\n", printable(change));
        }
    }
    return result.had_trouble ? 1 : 0;
}

} // namespace iotree
