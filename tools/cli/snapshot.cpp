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
    .description = "Flushes the write cache of an emulated disk, and takes a snapshot of the disk. "
                   "Nothing is copied yet. When a page is later written, the snapshot keeps its "
                   "old data, which counts towards the disk's memory limit.\n"
                   "The disk may be in use. The snapshot then lacks the data that is still in the "
                   "page cache, as after a crash.\n"
                   "A disk can have up to 64 snapshots. They are lost when the disk is removed.\n"
                   "See Documentation/emulation/snapshots.md.",
    .operands = snapshot_operands(),
    .examples = {"iotree snapshot create disk3 clean"},
    .run = run_snapshot_create,
    .live_only = true,
});

const CommandRegistration snapshot_restore_command({
    .name = "snapshot restore",
    .summary = "return an emulated disk to a snapshot",
    .description =
        "Returns an emulated disk to the contents of a snapshot. The disk must not be in use, and "
        "its write log must not be running. All snapshots are kept, including later ones.\n"
        "The time that it takes depends on how much has changed, not on the size of the disk.",
    .operands = snapshot_operands(),
    .examples = {"iotree snapshot restore disk3 clean"},
    .run = run_snapshot_restore,
    .live_only = true,
});

const CommandRegistration snapshot_delete_command({
    .name = "snapshot delete",
    .summary = "delete a snapshot, and free its memory",
    .description =
        "Deletes a snapshot of an emulated disk, and frees its memory. The disk may be in use.",
    .operands = snapshot_operands(),
    .examples = {"iotree snapshot delete disk3 clean"},
    .run = run_snapshot_delete,
    .live_only = true,
});

const CommandRegistration snapshot_save_command({
    .name = "snapshot save",
    .summary = "copy a snapshot to a sparse raw image",
    .description =
        "Copies a snapshot of an emulated disk to a sparse raw image. The disk may be in use.",
    .operands = snapshot_operands({{"FILE", "the image to write, or - for standard output",
                                    Count::one, Value::file}}),
    .examples = {"iotree snapshot save disk3 clean clean.img"},
    .run = run_snapshot_save,
    .live_only = true,
});

const CommandRegistration snapshot_list_command({
    .name = "snapshot list",
    .summary = "list the snapshots of an emulated disk",
    .description = "Lists the snapshots of an emulated disk. Two columns give sizes:\n"
                   "CHANGED\tHow much of the disk has been written since the snapshot.\n"
                   "HOLDS\tHow much old data is kept for the snapshot. Snapshots that need the "
                   "same data share one copy.",
    .operands = {snapshot_operands()[0]},
    .options = {{"--json", "", "print JSON, for scripts"}},
    .examples = {"iotree snapshot list disk3"},
    .run = run_snapshot_list,
    .live_only = true,
});

} // namespace
} // namespace iotree
