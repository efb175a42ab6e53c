// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/root.hpp"
#include "sysgen/tunables.hpp"

namespace iotree {

Tunables load_tunables(const Root& root, Findings& findings);
// What the module holds now; nothing if it is not loaded, or in another tree.
std::optional<int64_t> running_value(const Root& root, const Tunable& tunable);
// The tunables that the words name, each by its own name or its group's; all for no words.
std::vector<Tunable> select_tunables(Tunables& tunables, const std::vector<std::string>& words);

struct Tuning {
    std::string name;
    std::optional<std::string> value; // nothing puts the default back
};

enum class TuningScope { lasting, running };

// Makes all the changes or none. Says so where one has to wait for the module's next load.
void tune(const Root& root, const std::vector<Tuning>& changes, TuningScope scope);

// Hands stune to modprobe, for each module's next load.
void write_module_options(const Root& root, const Tunables& tunables);
// Hands stune to the modules that are loaded.
void apply_tunables(const Tunables& tunables, Findings& findings);

// Keeps a file of ours in /etc/modprobe.d holding `lines`, and absent while there are none.
void update_modprobe_file(const Root& root, const std::string& name, const std::string& source,
                          const std::string& lines);

} // namespace iotree
