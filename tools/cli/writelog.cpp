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
    .description =
        "Takes the snapshot 'writelog', and records each change after it with its data. It prints "
        "the name of a node: text written there goes into the log at its exact place among the "
        "writes. The log counts against the disk's memory limit; if it does not fit, it is dropped "
        "and the disk goes on. Only a disk with cache=yes is sent flushes.",
    .operands = {logged_disk()},
    .examples = {"log=$(iotree writelog start disk3); echo formatting >$log"},
    .run = run_writelog_start,
    .live_only = true,
});

const CommandRegistration writelog_mark_command({
    .name = "writelog mark",
    .summary = "add a line of text to a write log",
    .operands = {logged_disk(), {"TEXT", "the line"}},
    .examples = {"iotree writelog mark disk3 'upgrade done'"},
    .run = run_writelog_mark,
    .live_only = true,
});

const CommandRegistration writelog_stop_command({
    .name = "writelog stop",
    .summary = "stop a write log, and keep it",
    .description = "A power cut stops it too.",
    .operands = {logged_disk()},
    .examples = {"iotree writelog stop disk3"},
    .run = run_writelog_stop,
    .live_only = true,
});

const CommandRegistration writelog_status_command({
    .name = "writelog status",
    .summary = "show whether a write log is running, and its size",
    .operands = {logged_disk()},
    .examples = {"iotree writelog status disk3"},
    .run = run_writelog_status,
    .live_only = true,
});

const CommandRegistration writelog_save_command({
    .name = "writelog save",
    .summary = "save a write log as a recording",
    .description = "The file has the disk's first contents, the log so far, and the states that a "
                   "power cut could have left. 'iotree recording' lists, mounts and exports them.",
    .operands = {logged_disk(), {"FILE", "the recording", Count::one, Value::file}},
    .options = {{"--seed", "N", "chooses among the unflushed writes, by default 0"}},
    .examples = {"iotree writelog save disk3 upgrade.rec"},
    .run = run_writelog_save,
    .live_only = true,
});

const CommandRegistration writelog_delete_command({
    .name = "writelog delete",
    .summary = "delete a write log and its snapshot, and free their memory",
    .operands = {logged_disk()},
    .examples = {"iotree writelog delete disk3"},
    .run = run_writelog_delete,
    .live_only = true,
});

} // namespace
} // namespace iotree
