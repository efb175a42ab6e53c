// SPDX-License-Identifier: GPL-2.0
#include "crashtest/recording.hpp"

#include <array>
#include <cstdlib>

#include <poll.h>

#include "base/columns.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "crashtest/describe.hpp"
#include "crashtest/rig.hpp"

namespace iotree {
namespace {

const CrashState& chosen_state(const Recording& recording, const Arguments& arguments) {
    const uint64_t number = parse_number(arguments.value("STATE")).value_or(0);
    if (number == 0 || number > recording.states().size()) {
        fail_usage("STATE: '{}' is not one of the states of {}, which are 1 to {}",
                   arguments.value("STATE"), arguments.value("FILE"), recording.states().size());
    }
    return recording.states()[number - 1];
}

std::string last_line_of(const Recording& recording, uint64_t lines) {
    return lines == 0 ? "-" : printable(recording.line(lines));
}

void print_crash_states(const Recording& recording) {
    std::vector<Row> rows{{"STATE", "CRASH", "LINES", "LAST LINE"}};
    for (const CrashState& state : recording.states()) {
        rows.push_back({std::to_string(rows.size()), describe_state(recording, state),
                        std::to_string(state.lines), last_line_of(recording, state.lines)});
    }
    fmt::print("{}", format_columns(rows));
}

void print_recorded_changes(const Recording& recording) {
    constexpr std::array kinds{"write", "discard", "flush"};
    uint64_t line = 1;
    for (uint64_t position = 0; position <= recording.changes().size(); ++position) {
        for (; line <= recording.line_count() && recording.position_of_line(line) == position;
             ++line) {
            fmt::print("line {}\n", printable(recording.line(line)));
        }
        if (position < recording.changes().size()) {
            const DiskChange& change = recording.changes()[position];
            fmt::print("{}{}{}{}\n", kinds.at(static_cast<size_t>(change.kind)),
                       change.length != 0 ? fmt::format(" {} {}", change.offset, change.length)
                                          : "",
                       change.durable ? " durable" : "", change.metadata ? " metadata" : "");
        }
    }
}

int run_recording_show(const Arguments& arguments) {
    const Recording recording = Recording::open(arguments.value("FILE"));
    if (arguments.has("--log")) {
        print_recorded_changes(recording);
    } else {
        print_crash_states(recording);
    }
    return 0;
}

int run_recording_export(const Arguments& arguments) {
    const Recording recording = Recording::open(arguments.value("FILE"));
    const CrashState& state = chosen_state(recording, arguments);
    write_image(arguments.value("IMAGE"), recording.disk().size,
                [&](const ImageRun& take) { Replay(recording).move_to(state, take); });
    return 0;
}

int run_recording_mount(const Arguments& arguments) {
    const Recording recording = Recording::open(arguments.value("FILE"));
    const CrashState& state = chosen_state(recording, arguments);
    const Interruption interruption;
    Rig rig(std::to_string(recording.disk().size), recording.disk(), interruption);
    rig.load(recording, state);
    if (const auto cause = rig.try_mount()) {
        fail("state {} does not mount, though it can be exported: {}", arguments.value("STATE"),
             *cause);
    }
    const char* shell = std::getenv("SHELL");
    Launch launch = rig.launch(arguments.has("--run")
                                   ? in_shell(arguments.value("--run"))
                                   : std::vector<std::string>{shell != nullptr ? shell : "/bin/sh"},
                               recording.output(state.lines));
    launch.interactive = true;
    if (!arguments.has("--run")) {
        fmt::print(stderr, "State {}, {}. 'exit' discards it.\n", arguments.value("STATE"),
                   describe_state(recording, state));
    }
    const Fd signals = interruption.descriptor();
    Child child(launch);
    std::array<pollfd, 2> waits{{{child.exit_fd(), POLLIN, 0}, {signals.get(), POLLIN, 0}}};
    while (::poll(waits.data(), waits.size(), -1) <= 0) {
    }
    return child.finish();
}

Operand recording_operand() {
    return {"FILE", "a recording, from 'iotree crashtest --save' or 'iotree writelog save'",
            Count::one, Value::file};
}

Operand state_operand() {
    return {"STATE", "the number of a crash state, as 'iotree recording show' lists it"};
}

const CommandRegistration recording_show_command({
    .name = "recording show",
    .summary = "list the crash states of a recording",
    .description =
        "Lists the crash states of a recording: what the disk could hold after a power cut at each "
        "moment. A recording comes from 'iotree crashtest --save' or 'iotree writelog save'.\n"
        "With --log, lists what the disk received instead: each write, discard and flush, and each "
        "line of output. Offsets and lengths are in bytes.",
    .operands = {recording_operand()},
    .options = {{"--log", "", "list the writes, discards, flushes and lines of output"}},
    .examples = {"iotree recording show run.rec", "iotree recording show --log run.rec"},
    .run = run_recording_show,
    .live_only = true,
});

const CommandRegistration recording_mount_command({
    .name = "recording mount",
    .summary = "mount a crash state, and start a shell in it",
    .description = "Mounts one crash state of a recording, and starts a shell in it. The shell "
                   "sees what the check of 'iotree crashtest' saw: the same files at the same "
                   "path, $IOTREE_OUTPUT and $IOTREE_DEVICE. Only that shell sees the mount.\n"
                   "When the shell exits, the state is discarded. The recording does not change. "
                   "The exit status is the shell's.",
    .operands = {recording_operand(), state_operand()},
    .options = {{"--run", "CMD", "run CMD instead of a shell (default: $SHELL, or /bin/sh)"}},
    .examples = {"iotree recording mount run.rec 2 --run 'ls -l; cat $IOTREE_OUTPUT'"},
    .run = run_recording_mount,
    .live_only = true,
});

const CommandRegistration recording_export_command({
    .name = "recording export",
    .summary = "write a crash state as a disk image",
    .description = "Writes one crash state of a recording as a sparse raw disk image. The "
                   "filesystem's journal is not replayed. This needs neither root nor the module.",
    .operands = {recording_operand(),
                 state_operand(),
                 {"IMAGE", "the image to write, or - for standard output", Count::one,
                  Value::file}},
    .examples = {"iotree recording export run.rec 2 state2.img"},
    .run = run_recording_export,
    .live_only = true,
});

} // namespace
} // namespace iotree
