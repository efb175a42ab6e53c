// SPDX-License-Identifier: GPL-2.0
#include "sysgen/module_parameters.hpp"

#include <algorithm>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "base/subject_lock.hpp"
#include "kernel/module.hpp"

namespace iotree {
namespace {

constexpr std::string_view stune_path = "/etc/iotree/stune";

std::string parameter_path(const Tunable& tunable) {
    return fmt::format("{}/parameters/{}", module_syspath(tunable.module), tunable.name);
}

bool has_module(const Root& root, const Tunable& tunable) {
    return root.is_live() && path_exists(module_syspath(tunable.module));
}

void set_running_value(const Tunable& tunable, int64_t value) {
    try {
        write_attribute(parameter_path(tunable), std::to_string(value));
    } catch (const SystemError& error) {
        fail("the module {} does not take {} = {}: {}", tunable.module, tunable.name, value,
             error.what());
    }
}

std::string pending_sentence(const Tunable& tunable) {
    return fmt::format("{} is static: {} takes effect when the module {} is next loaded",
                       tunable.name, tunable.wanted(), tunable.module);
}

void check_running_scope(const Root& root, const Tunable& tunable) {
    if (tunable.is_static) {
        fail("{} is static, so it cannot change in the running system", tunable.name);
    }
    if (!has_module(root, tunable)) {
        fail("{} cannot change in the running system: the module {} is not loaded", tunable.name,
             tunable.module);
    }
}

// The running values and the stune file that were there before, to go back to.
class TuningUndo {
public:
    explicit TuningUndo(std::string stune)
        : path_(std::move(stune)), bytes_(read_file_if_present(path_, max_sysgen_file_size)) {}

    [[nodiscard]] std::string stune() const { return bytes_.value_or(""); }
    void note(const Tunable& tunable) {
        const std::string path = parameter_path(tunable);
        values_.insert(values_.begin(), {path, read_attribute(path)});
    }

    // The first failure is the one to report.
    void run() const {
        Findings ignored;
        for (const auto& value : values_) {
            ignored.attempt({}, [&] { write_attribute(value.first, value.second); });
        }
        ignored.attempt({}, [&] {
            if (bytes_) {
                update_file(path_, *bytes_);
            } else {
                remove_file(path_);
            }
        });
    }

private:
    std::string path_;
    std::optional<std::string> bytes_;
    std::vector<std::pair<std::string, std::string>> values_;
};

} // namespace

Tunables load_tunables(const Root& root, Findings& findings) {
    const auto mtune = read_sources(root.path("/etc/iotree/mtune"), "", findings);
    return {mtune, read_source(root.path(stune_path), findings), findings};
}

std::optional<int64_t> running_value(const Root& root, const Tunable& tunable) {
    const std::string text = root.is_live() ? read_attribute(parameter_path(tunable)) : "";
    if (text == "Y" || text == "N") {
        return text == "Y" ? 1 : 0;
    }
    return parse_tunable_number(text);
}

std::vector<Tunable> select_tunables(Tunables& tunables, const std::vector<std::string>& words) {
    std::vector<Tunable> selected = words.empty() ? tunables.all() : std::vector<Tunable>();
    for (const std::string& word : words) {
        const size_t before = selected.size();
        std::copy_if(tunables.all().begin(), tunables.all().end(), std::back_inserter(selected),
                     [&](const Tunable& tunable) { return tunable.group == word; });
        if (selected.size() == before) {
            selected.push_back(tunables.named(word));
        }
    }
    return selected;
}

void tune(const Root& root, const std::vector<Tuning>& changes, TuningScope scope) {
    const Fd lock = lock_subject(root, "tunables");
    Findings findings;
    Tunables tunables = load_tunables(root, findings);
    TuningUndo undo(root.path(stune_path));
    std::string stune = undo.stune();
    const TextFile readable(root.path(stune_path), stune); // or else its values would be lost
    for (const Tuning& change : changes) {
        Tunable& tunable = tunables.named(change.name);
        tunable.chosen =
            change.value ? std::optional(checked_value(tunable, *change.value)) : std::nullopt;
        stune = edit_stune(stune, tunable.name, tunable.chosen);
        if (scope == TuningScope::running) {
            check_running_scope(root, tunable);
        }
    }
    try {
        for (const Tuning& change : changes) {
            const Tunable& tunable = tunables.named(change.name);
            if (!tunable.is_static && has_module(root, tunable)) {
                undo.note(tunable);
                set_running_value(tunable, tunable.wanted());
            }
        }
        if (scope == TuningScope::lasting) {
            update_file(root.path(stune_path), stune);
            write_module_options(root, tunables);
        }
    } catch (const Error&) {
        undo.run();
        throw;
    }
    for (const Tuning& change : changes) {
        const Tunable& tunable = tunables.named(change.name);
        if (tunable.is_static && has_module(root, tunable) &&
            running_value(root, tunable) != tunable.wanted()) {
            log_warning(pending_sentence(tunable));
        }
    }
}

void update_modprobe_file(const Root& root, const std::string& name, const std::string& source,
                          const std::string& lines) {
    const std::string path = root.path("/etc/modprobe.d/" + name);
    if (lines.empty()) {
        remove_file(path);
    } else {
        update_file(path, fmt::format("# Written by iotree from {}. Make changes there, and run "
                                      "lboot.\n{}",
                                      source, lines));
    }
}

void write_module_options(const Root& root, const Tunables& tunables) {
    std::string lines;
    for (const Tunable& tunable : tunables.all()) {
        if (tunable.chosen) {
            lines +=
                fmt::format("options {} {}={}\n", tunable.module, tunable.name, *tunable.chosen);
        }
    }
    update_modprobe_file(root, "iotree-stune.conf", std::string(stune_path), lines);
}

void apply_tunables(const Tunables& tunables, Findings& findings) {
    for (const Tunable& tunable : tunables.all()) {
        if (!has_module({}, tunable)) {
            continue;
        }
        if (!path_exists(parameter_path(tunable))) {
            findings.mistake(tunable.where, "the module {} has no parameter {}", tunable.module,
                             tunable.name);
        } else if (!tunable.chosen || running_value({}, tunable) == tunable.chosen) {
            continue;
        } else if (tunable.is_static) {
            findings.warn(std::string(stune_path), "{}", pending_sentence(tunable));
        } else {
            findings.attempt(std::string(stune_path),
                             [&] { set_running_value(tunable, tunable.wanted()); });
        }
    }
}

} // namespace iotree
