// SPDX-License-Identifier: GPL-2.0
#include <array>
#include <ctime>

#include "base/columns.hpp"
#include "base/json_output.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "emulation/deconfigure.hpp"
#include "emulation/finder.hpp"
#include "kernel/media.hpp"
#include "kernel/snapshots.hpp"

namespace iotree {
namespace {

int run_snapshot_create(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    create_snapshot(disk.control, disk.hardware.iodn, arguments.value("SNAPSHOT"));
    return 0;
}

int run_snapshot_delete(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    delete_snapshot(disk.control, disk.hardware.iodn, arguments.value("SNAPSHOT"));
    return 0;
}

int run_snapshot_restore(const Arguments& arguments) {
    const Control control = Control::open();
    EmulatedFinder finder(control);
    const Hardware disk = finder.find(arguments.value("NAME"));
    despite_udev([&] {
        restore_snapshot(control, disk.iodn, arguments.value("SNAPSHOT"), RestoreNotice::to_udev);
    });
    finder.announce_medium(disk);
    return 0;
}

int run_snapshot_save(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    write_image(arguments.value("FILE"), medium_size(disk.control, disk.hardware.iodn),
                [&](const ImageRun& take) {
                    read_snapshot(disk.control, disk.hardware.iodn, arguments.value("SNAPSHOT"),
                                  take);
                });
    return 0;
}

std::string local_time_of(const DiskSnapshot& snapshot) {
    const auto seconds = static_cast<std::time_t>(snapshot.time_ns / 1'000'000'000);
    std::tm parts{};
    std::array<char, 32> text{};
    return {text.data(),
            std::strftime(text.data(), text.size(), "%F %T", ::localtime_r(&seconds, &parts))};
}

int run_snapshot_list(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    std::vector<Row> rows{{"SNAPSHOT", "MADE", "CHANGED", "HOLDS"}};
    Json objects = Json::array();
    for (const DiskSnapshot& snapshot : list_snapshots(disk.control, disk.hardware.iodn)) {
        rows.push_back({snapshot.name, local_time_of(snapshot), format_size(snapshot.changed),
                        format_size(snapshot.held)});
        objects.push_back({{"name", snapshot.name},
                           {"time", snapshot.time_ns / 1'000'000'000},
                           {"changed", snapshot.changed},
                           {"holds", snapshot.held}});
    }
    if (arguments.has("--json")) {
        fmt::print("{}\n", as_one_line({{"version", 1}, {"snapshots", objects}}));
    } else if (!objects.empty()) {
        fmt::print("{}", format_columns(rows));
    }
    return 0;
}

std::vector<Operand> snapshot_operands(const std::vector<Operand>& more = {}) {
    std::vector<Operand> operands{{"NAME", "an emulated disk", Count::one, Value::device},
                                  {"SNAPSHOT", "the snapshot's name"}};
    operands.insert(operands.end(), more.begin(), more.end());
    return operands;
}

const CommandRegistration snapshot_create_command({
    .name = "snapshot create",
    .summary = "take a copy-on-write snapshot of an emulated disk",
    .description =
        "This takes no time and no memory. From then on the snapshot keeps the old data of each "
        "page that is written, which counts against the disk's memory limit. The disk may be in "
        "use; the snapshot then lacks what is still in the page cache, as after a crash. The "
        "disk's "
        "write cache is flushed. A disk has up to 64 snapshots, which last as long as it does.",
    .operands = snapshot_operands(),
    .examples = {"iotree snapshot create disk3 clean"},
    .run = run_snapshot_create,
    .live_only = true,
});

const CommandRegistration snapshot_restore_command({
    .name = "snapshot restore",
    .summary = "take an emulated disk back to a snapshot",
    .description = "The disk must not be in use. The time depends on what has changed, not on the "
                   "size of the disk. Every snapshot stays, later ones too.",
    .operands = snapshot_operands(),
    .examples = {"iotree snapshot restore disk3 clean"},
    .run = run_snapshot_restore,
    .live_only = true,
});

const CommandRegistration snapshot_delete_command({
    .name = "snapshot delete",
    .summary = "delete a snapshot, and free its memory",
    .operands = snapshot_operands(),
    .examples = {"iotree snapshot delete disk3 clean"},
    .run = run_snapshot_delete,
    .live_only = true,
});

const CommandRegistration snapshot_save_command({
    .name = "snapshot save",
    .summary = "copy a snapshot to a sparse raw image",
    .description = "The disk may be in use meanwhile.",
    .operands = snapshot_operands({{"FILE", "the image; - is standard output", Count::one,
                                    Value::file}}),
    .examples = {"iotree snapshot save disk3 clean clean.img"},
    .run = run_snapshot_save,
    .live_only = true,
});

const CommandRegistration snapshot_list_command({
    .name = "snapshot list",
    .summary = "list the snapshots of an emulated disk",
    .description = "CHANGED is how much of the disk has been written since. HOLDS is the old data "
                   "that is kept for it, of which snapshots share one copy.",
    .operands = {snapshot_operands()[0]},
    .options = {{"--json", "", "print JSON"}},
    .examples = {"iotree snapshot list disk3"},
    .run = run_snapshot_list,
    .live_only = true,
});

} // namespace
} // namespace iotree
