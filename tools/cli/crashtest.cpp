// SPDX-License-Identifier: GPL-2.0
#include "crashtest/crashtest.hpp"

#include <random>

#include "base/error.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "crashtest/filesystem.hpp"

namespace iotree {
namespace {

constexpr uint64_t longest_check_seconds = 86400;

CrashTest crash_test_of(const Arguments& arguments) {
    for (const auto& [option, values] : arguments.given) {
        if (values.size() > 1) {
            fail_usage("give {} once", option);
        }
    }
    for (const std::string option : {"--run", "--check"}) {
        if (trim(arguments.value(option)).empty()) {
            fail_usage("{} needs a command; see 'iotree crashtest --help'", option);
        }
    }
    CrashTest test{
        .filesystem = arguments.value("--fs", "ext4"),
        .size = arguments.value("--size", "1G"),
        .mkfs_options = arguments.value("--mkfs-options"),
        .mount_options = arguments.value("--mount-options"),
        .setup = arguments.value("--setup"),
        .run = arguments.value("--run"),
        .check = arguments.value("--check"),
        .fsck = arguments.has("--fsck"),
        .seed = arguments.number("--seed", UINT64_MAX, std::random_device()()),
        .max_states = arguments.number("--max-states", UINT64_MAX, UINT64_MAX),
        .save_as = arguments.value("--save"),
    };
    if (!matches_pattern("[0-9]*([0-9a-zA-Z.])", test.size)) {
        fail_usage("--size: '{}' is not a size, such as 512M or 1T", test.size);
    }
    if (test.max_states == 0) {
        fail_usage("--max-states must be at least 1");
    }
    if (arguments.has("--timeout")) {
        test.timeout = std::chrono::seconds(arguments.number("--timeout", longest_check_seconds));
        if (test.timeout->count() == 0) {
            fail_usage("--timeout must be at least 1");
        }
    }
    if (arguments.has("--save") && (test.save_as.empty() || test.save_as == "-")) {
        fail_usage("--save needs the name of a file");
    }
    return test;
}

int run_crashtest(const Arguments& arguments) {
    const CrashTest test = crash_test_of(arguments);
    fmt::print(stderr, "recording on {} (--seed {})\n", test.filesystem, test.seed);
    CrashTestResult result;
    {
        Progress progress("crash states", true);
        result = run_crash_test(test, [&](const CrashTestResult& so_far, uint64_t planned) {
            progress.update(
                fmt::format("{} of {} tested, {} failed", so_far.tested, planned, so_far.failed),
                so_far.tested == planned);
        });
    }
    fmt::print("{}", arguments.has("--json") ? result_as_json(result)
                                             : result_as_text(result, test.save_as));
    return result.failures.empty() ? 0 : 1;
}

const CommandRegistration crashtest_command({
    .name = "crashtest",
    .summary = "test whether a program survives a power cut at any moment",
    .description =
        "Runs a program once, and then runs your check on each crash state: the data that the disk "
        "could hold after a power cut at one moment. --run and --check are required. The steps "
        "are:\n"
        "1.\tMake a filesystem on a new emulated disk, and run --setup.\n"
        "2.\tRun --run once. The disk records its writes and flushes, and where each line of the "
        "program's standard output falls among them.\n"
        "3.\tFor each crash state, mount the filesystem and run --check.\n"
        "Each command runs under /bin/sh, as root, in the top directory of that filesystem. The "
        "check can use these variables:\n"
        "$IOTREE_OUTPUT\tA file of the lines that the program printed before the cut. They say "
        "what the program had promised by then.\n"
        "$IOTREE_DEVICE\tThe disk.\n"
        "For each kind of failure, the report shows the earliest state, the last line printed and "
        "the check's output. It also shows which files differ from the last good state.\n"
        "Exits with 1 if a state fails, or if the check fails even without a crash.\n"
        "See Documentation/emulation/crashtest.md.",
    .options =
        {{"--fs", "TYPE", "the filesystem (default ext4)", filesystem_types()},
         {"--size", "N", "the size of the disk (default 1G)"},
         {"--mkfs-options", "S", "extra arguments for mkfs"},
         {"--mount-options", "S", "mount options, as for mount -o"},
         {"--setup", "CMD",
          "a command that prepares the files; what it writes is made durable before --run"},
         {"--run", "CMD", "the program under test"},
         {"--check", "CMD", "a command that exits with 0 if a crash state is acceptable"},
         {"--fsck", "", "also run the filesystem's own checker on each state"},
         {"--seed", "N",
          "repeat the random choices of an earlier run (default: a new seed, which is printed)"},
         {"--max-states", "N", "test at most N states, spread over the run (default: all)"},
         {"--timeout", "SECONDS",
          "count a check as hung after this long (default 60, or 10 times what the check takes "
          "without a crash if that is longer)"},
         {"--save", "FILE", "save the recording in FILE, for 'iotree recording'", {}, Value::file},
         {"--json", "", "print the report as JSON"}},
    .examples = {"iotree crashtest --max-states 10 --save run.rec --run 'echo 1 >n; sync n .; echo "
                 "saved' --check '! grep -q saved $IOTREE_OUTPUT || test -s n'"},
    .run = run_crashtest,
    .live_only = true,
});

} // namespace
} // namespace iotree
