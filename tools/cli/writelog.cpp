// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "crashtest/plan.hpp"
#include "crashtest/spool.hpp"
#include "emulation/finder.hpp"
#include "kernel/write_log.hpp"

namespace iotree {
namespace {

int run_writelog_start(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    fmt::print("{}\n", start_write_log(disk.control, disk.hardware.iodn).node);
    return 0;
}

int run_writelog_mark(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    const WriteLog log = query_write_log(disk.control, disk.hardware.iodn);
    if (!log.running) {
        fail("the write log of {} has stopped", arguments.value("NAME"));
    }
    const Fd node(::open(log.node.c_str(), O_WRONLY | O_CLOEXEC));
    if (!node) {
        fail_errno("cannot open {}", log.node);
    }
    write_all(node.get(), log.node, arguments.value("TEXT") + "\n");
    return 0;
}

int run_writelog_stop(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    if (const WriteLog log = stop_write_log(disk.control, disk.hardware.iodn); log.overflowed()) {
        fail_to_fit("the recording", log.status);
    }
    return 0;
}

int run_writelog_status(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    const WriteLog log = query_write_log(disk.control, disk.hardware.iodn);
    fmt::print("{}{}; records: {}; lines: {}\n", log.running ? "running" : "stopped",
               log.status != 0 ? " (" + describe_status(log.status) + ")" : "",
               format_size(log.size), log.lines);
    return 0;
}

int run_writelog_save(const Arguments& arguments) {
    const uint64_t seed = arguments.number("--seed", UINT64_MAX, 0);
    const EmulatedTarget disk(arguments.value("NAME"));
    const Interruption interruption;
    ImageWriter file(arguments.value("FILE"));
    Recording recording = fetch_recording(disk.control, disk.hardware.iodn, {}, interruption);
    recording.set_states(plan_states(recording, seed, [&] { interruption.check(); }));
    recording.save(file);
    return 0;
}

int run_writelog_delete(const Arguments& arguments) {
    const EmulatedTarget disk(arguments.value("NAME"));
    delete_write_log(disk.control, disk.hardware.iodn);
    return 0;
}

Operand logged_disk() {
    return {"NAME", "an emulated disk", Count::one, Value::device};
}

const CommandRegistration writelog_start_command({
    .name = "writelog start",
    .summary = "record every write, flush and discard of an emulated disk",
    .description = "Starts a write log, which records every write, flush and discard of an "
                   "emulated disk, with its data. The starting point is a new snapshot named "
                   "'writelog'. The log has flushes only if the disk has cache=yes.\n"
                   "The command prints the path of a device node. Text that you write to that node "
                   "goes into the log at its exact position among the disk's writes.\n"
                   "The log counts towards the disk's memory limit. If it does not fit, the log is "
                   "discarded and the disk continues to work.\n"
                   "See Documentation/emulation/snapshots.md.",
    .operands = {logged_disk()},
    .examples = {"log=$(iotree writelog start disk3); echo formatting >$log"},
    .run = run_writelog_start,
    .live_only = true,
});

const CommandRegistration writelog_mark_command({
    .name = "writelog mark",
    .summary = "add a line of text to a write log",
    .description = "Adds a line of text to a running write log, at the current position among the "
                   "disk's writes. Use it to mark what a program was doing.",
    .operands = {logged_disk(), {"TEXT", "the line to add"}},
    .examples = {"iotree writelog mark disk3 'upgrade done'"},
    .run = run_writelog_mark,
    .live_only = true,
});

const CommandRegistration writelog_stop_command({
    .name = "writelog stop",
    .summary = "stop a write log, and keep its records",
    .description = "Stops the write log of an emulated disk, and keeps its records for 'iotree "
                   "writelog save'. A power cut also stops the log.",
    .operands = {logged_disk()},
    .examples = {"iotree writelog stop disk3"},
    .run = run_writelog_stop,
    .live_only = true,
});

const CommandRegistration writelog_status_command({
    .name = "writelog status",
    .summary = "show whether a write log is running, and its size",
    .description = "Shows whether the write log of an emulated disk is running, the size of its "
                   "records, and how many lines of text it has.",
    .operands = {logged_disk()},
    .examples = {"iotree writelog status disk3"},
    .run = run_writelog_status,
    .live_only = true,
});

const CommandRegistration writelog_save_command({
    .name = "writelog save",
    .summary = "save a write log as a recording",
    .description = "Saves the write log of an emulated disk to a file, called a recording. The "
                   "file has the disk's contents at the start of the log, and the log so far. It "
                   "also has the crash states: what a power cut could have left on the disk.\n"
                   "'iotree recording' lists, mounts and exports those states.",
    .operands = {logged_disk(), {"FILE", "the recording to write", Count::one, Value::file}},
    .options = {{"--seed", "N",
                 "the seed that chooses which unflushed writes the crash states keep (default 0)"}},
    .examples = {"iotree writelog save disk3 upgrade.rec"},
    .run = run_writelog_save,
    .live_only = true,
});

const CommandRegistration writelog_delete_command({
    .name = "writelog delete",
    .summary = "delete a write log and its snapshot, and free their memory",
    .description = "Deletes the write log of an emulated disk and its snapshot 'writelog', and "
                   "frees their memory.",
    .operands = {logged_disk()},
    .examples = {"iotree writelog delete disk3"},
    .run = run_writelog_delete,
    .live_only = true,
});

} // namespace
} // namespace iotree
