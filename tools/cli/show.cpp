// SPDX-License-Identifier: GPL-2.0
#include <sys/sysmacros.h>

#include "base/columns.hpp"
#include "base/error.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/entry_view.hpp"
#include "cli/health.hpp"

namespace iotree {
namespace {

std::string how_it_is_known(Basis basis) {
    switch (basis) {
    case Basis::identifier:
        return "its own identifier, wherever it is plugged in";
    case Basis::contents:
        return "its contents, wherever it is plugged in";
    case Basis::carrier:
        return "its carrier and its place in that, wherever the carrier is plugged in";
    case Basis::product:
        return "its product, while it is the only one of that product";
    case Basis::place:
        return "its place alone: a like device that is put there would get this name";
    default:
        return "nothing: the number is not given out again until 'iotree forget --release'";
    }
}

std::vector<Row> describe_entry(const Entry& entry, const Explainer& explainer,
                                const std::optional<Health>& health) {
    const EntryView view = view_entry(entry);
    std::vector<Row> rows;
    const auto add = [&](const std::string& heading, const std::string& value) {
        if (!value.empty()) {
            rows.push_back({heading, value});
        }
    };
    add("Name:", view.name);
    add("Aliases:", join(view.aliases, " "));
    add("Class:", view.class_name);
    add("State:", view.state);
    add("Kernel name:", view.kernel_name);
    if (view.node != nullptr && !view.node->devnode.empty()) {
        add("Node:", fmt::format("{} ({}:{})", view.node->devnode, major(view.node->number),
                                 minor(view.node->number)));
    }
    add("Links:", join(view.links, " "));
    add("Spec:", view.spec);
    add("Driver:", view.driver);
    add("Model:", view.model);
    add("Size:", view.size != 0 ? format_size(view.size) : "");
    for (const std::string& path : view.paths) {
        add("Path:", path);
    }
    const Slot slot = explainer.slot(entry);
    add("Slot:", slot.name);
    add("Enclosure:", slot.enclosure);
    add("Identity:", view.identity);
    for (const Clue& clue : explainer.clues(entry)) {
        if (clue.kind != Basis::place) {
            add(fmt::format("{}:", clue.what),
                clue.remark.empty() ? clue.value : fmt::format("{} ({})", clue.value, clue.remark));
        }
    }
    if (entry.record != nullptr) {
        add("Known by:", how_it_is_known(explainer.known_by(entry)));
    }
    if (view.decided_by != Basis::none) {
        add("Decided by:", fmt::format("its {}", basis_name(view.decided_by)));
    }
    add("Why:", explainer.why(entry));
    if (health) {
        const std::vector<Row> more = describe_health(*health);
        rows.insert(rows.end(), more.begin(), more.end());
    }
    return rows;
}

int run_show(const Arguments& arguments) {
    const Snapshot snapshot = read_snapshot(arguments.root);
    const Entry& entry = snapshot.resolve(arguments.value("NAME"));
    const std::optional<Health> health = read_health(entry);
    const Explainer explainer(arguments.root, snapshot);
    fmt::print("{}", arguments.has("--json")
                         ? entry_with_health_as_json(entry, explainer, health)
                         : format_columns(describe_entry(entry, explainer, health)));
    return 0;
}

const CommandRegistration show_command({
    .name = "show",
    .summary = "show one device, and why it has its number",
    .description =
        "Shows one device in detail, and why it has its number. This includes the evidence by "
        "which iotree recognises the device, and which evidence decided its name in this boot.\n"
        "For root, an emulated device also shows its options, its fault rules and its RAS "
        "(reliability, availability and serviceability) information: its counters and latest "
        "errors. A disk that is fenced after a power cut shows who is still using it.",
    .operands =
        {{"NAME",
          "a name (disk3), an alias, a kernel name (sdb), a device node, a hardware path or a spec",
          Count::one, Value::device}},
    .options = {{"--json", "", "print JSON, as 'iotree list' does"}, replay_option()},
    .examples = {"iotree show disk3", "iotree show sdb"},
    .run = run_show,
});

} // namespace
} // namespace iotree
