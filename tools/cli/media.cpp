// SPDX-License-Identifier: GPL-2.0
#include "kernel/media.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>

#include <iotree/tape.h>

#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "emulation/deconfigure.hpp"
#include "emulation/finder.hpp"
#include "kernel/models.hpp"

namespace iotree {
namespace {

Hardware find_drive(const Control& control, EmulatedFinder& finder, const std::string& name) {
    Hardware drive = finder.find(name);
    if (!find_model(list_models(control), drive.mnemonic).has_media) {
        fail("{} has no medium to save or load", name);
    }
    return drive;
}

// Any bytes make a raw image, so the kernel cannot tell that they were meant otherwise.
void refuse_other_formats(const ImageReader& image, const Hardware& drive) {
    if (const auto format = container_format(image.read(0, 16)); !format.empty()) {
        fail("{} is in {} format; unpack or convert it first, or use --raw to load it as it is",
             image.name(), format);
    }
    if (drive.class_name == "tape") {
        return;
    }
    if (image.size() == 0) {
        fail("{} is empty; use --raw to blank {} with it", image.name(), drive.spec);
    }
    if (lower_case(image.name()).ends_with(".tap")) {
        fail("{} is named as a tape image, and {} is no tape; use --raw to load it anyway",
             image.name(), drive.spec);
    }
}

int run_media_save(const Arguments& arguments) {
    const Control control = Control::open();
    EmulatedFinder finder(control);
    const Hardware drive = find_drive(control, finder, arguments.value("NAME"));
    try {
        despite_udev(
            [&] { require_idle(control, drive.iodn, "so the image may be inconsistent"); });
    } catch (const Refusal& refusal) {
        log_warning(refusal.what());
    }
    Progress progress("saving " + arguments.value("NAME"), arguments.has("--progress"));
    save_medium(control, drive.iodn, arguments.value("FILE"),
                [&](uint64_t done, uint64_t total) { progress.update(done, total); });
    return 0;
}

int run_media_load(const Arguments& arguments) {
    const Control control = Control::open();
    EmulatedFinder finder(control);
    const Hardware drive = find_drive(control, finder, arguments.value("NAME"));
    despite_udev([&] { require_idle(control, drive.iodn, "so its medium cannot be changed"); });
    const ImageReader image(arguments.value("FILE"));
    if (!arguments.has("--raw")) {
        refuse_other_formats(image, drive);
    }
    try {
        Progress progress("loading " + arguments.value("NAME"), arguments.has("--progress"));
        stage_medium(control, drive.iodn, image,
                     [&](uint64_t done, uint64_t total) { progress.update(done, total); });
        despite_udev([&] { commit_medium(control, drive.iodn); });
    } catch (const Refusal& refusal) {
        fail("cannot load {}: {}", image.name(), refusal.what());
    }
    finder.announce_medium(drive);
    return 0;
}

int set_protection(const std::string& name, uint32_t on) {
    const Control control = Control::open();
    EmulatedFinder finder(control);
    const Hardware drive = finder.find(name);
    if (const Device* device = finder.device_of(drive);
        device != nullptr && drive.mnemonic == "st") {
        for (const Node& node : device->nodes) {
            if (node.suffix == "n") {
                const Fd tape(::open(node.devnode.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
                if (!tape || ::ioctl(tape.get(), IOT_TAPE_SET_PROTECTED, &on) != 0) {
                    fail_errno("cannot change the write protection of {}, which may be in use",
                               name);
                }
                return 0;
            }
        }
    }
    fail("{} is not a tape; a disk is protected by its option readonly=yes", name);
}

const CommandRegistration media_save_command({
    .name = "media save",
    .summary = "copy an emulated disk or tape to an image file",
    .description =
        "Copies the contents of an emulated disk or tape to an image file. A disk becomes a sparse "
        "raw image. A tape becomes a SIMH .tap file, with its records and filemarks.\n"
        "The time that it takes depends on the amount of data, not on the size of the disk. Fault "
        "rules do not apply, and a tape keeps its position. An existing file is replaced only when "
        "the new image is complete.",
    .operands = {{"NAME", "an emulated disk or tape", Count::one, Value::device},
                 {"FILE", "the image to write, or - for standard output", Count::one, Value::file}},
    .options = {{"--progress", "", "show progress (default: only on a terminal)"}},
    .examples = {"iotree media save disk3 disk3.img",
                 "iotree media save tape0 - | gzip > t.tap.gz"},
    .run = run_media_save,
    .live_only = true,
});

const CommandRegistration media_load_command({
    .name = "media load",
    .summary = "load an image file into an emulated disk or tape",
    .description = "Replaces the contents of an emulated disk or tape with an image file. The "
                   "device must not be in use. A disk must have no snapshot or write log.\n"
                   "A disk accepts a raw image up to its own size, and reads as zeros beyond the "
                   "end of the image. Its partitions are then read again. A tape accepts a SIMH "
                   ".tap file, and is left rewound.\n"
                   "If the file is invalid or too large, or the load is interrupted, the device "
                   "keeps its old contents.",
    .operands = {{"NAME", "an emulated disk or tape", Count::one, Value::device},
                 {"FILE", "the image to read, or - for standard input", Count::one, Value::file}},
    .options = {{"--raw", "",
                 "load the file as it is, even if it looks compressed or in another format"},
                {"--progress", "", "show progress (default: only on a terminal)"}},
    .examples = {"iotree media load disk3 disk3.img", "zcat t.tap.gz | iotree media load tape0 -"},
    .run = run_media_load,
    .live_only = true,
});

const CommandRegistration media_protect_command({
    .name = "media protect",
    .summary = "write-protect an emulated tape",
    .description = "Write-protects an emulated tape, until 'iotree media unprotect'. To "
                   "write-protect a disk, configure it with readonly=yes.",
    .operands = {{"NAME", "an emulated tape", Count::one, Value::device}},
    .examples = {"iotree media protect tape0"},
    .run = [](const Arguments& arguments) { return set_protection(arguments.value("NAME"), 1); },
    .live_only = true,
});

const CommandRegistration media_unprotect_command({
    .name = "media unprotect",
    .summary = "allow writes to an emulated tape again",
    .description = "Removes the write protection from an emulated tape. A write-once tape does not "
                   "become rewritable.",
    .operands = {{"NAME", "an emulated tape", Count::one, Value::device}},
    .examples = {"iotree media unprotect tape0"},
    .run = [](const Arguments& arguments) { return set_protection(arguments.value("NAME"), 0); },
    .live_only = true,
});

} // namespace
} // namespace iotree
