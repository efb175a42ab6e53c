// SPDX-License-Identifier: GPL-2.0
#include "crashtest/rig.hpp"

#include <array>
#include <span>
#include <thread>

#include <fcntl.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>

#include <iotree/config.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/run_paths.hpp"
#include "crashtest/filesystem.hpp"
#include "emulation/configure.hpp"
#include "emulation/deconfigure.hpp"
#include "kernel/snapshots.hpp"
#include "kernel/write_log.hpp"
#include "store/lock.hpp"

namespace iotree {
namespace {

// The udev rules know this one, and leave the disk alone.
constexpr const char* rig_model = "model=IOTREE-CRASHTEST";
// The state that was loaded last, before a mount recovered it.
constexpr const char* loaded_snapshot = "state";
constexpr std::chrono::seconds closing_patience{60};
// BLKDISCARD. <linux/fs.h> clashes with <sys/mount.h> in some C libraries.
constexpr unsigned long discard_request = _IO(0x12, 119);

// The mounts then end with the last process, however we die, and systemd does not hear of each.
void enter_private_mounts() {
    make_directories(run_path::crashtest_mount);
    if (::unshare(CLONE_NEWNS) != 0 || ::mount("", "/", nullptr, MS_REC | MS_SLAVE, nullptr) != 0 ||
        ::mount("tmpfs", run_path::crashtest_mount.c_str(), "tmpfs", MS_NOSUID | MS_NODEV,
                "mode=755") != 0) {
        fail_errno("cannot make a private mount on {}", run_path::crashtest_mount);
    }
    make_directories(Rig::root());
}

// Other disks that took a free address share it, and are plugged in under this lock.
void remove_controller_if_empty(const Control& control, uint32_t iodn) {
    const Fd lock = lock_table(Root());
    try {
        remove_hardware(control, {iodn}, Removal::if_idle);
    } catch (const Refusal&) {
        return;
    }
}

} // namespace

Rig::Rig(const std::string& size, RecordedDisk disk, const Interruption& interruption)
    : interruption_(&interruption), control_(Control::open_loading_module()),
      disk_(std::move(disk)) {
    enter_private_mounts();
    const DeviceDefinition definition{
        "sd",
        {"size=" + size, "cache=yes", rig_model, fmt::format("block_size={}", disk_.block_size)}};
    const auto made = configure_devices({.devices = {definition}}, {.wait = false});
    hardware_ = query_hardware(control_, parse_spec(control_, made.at(0).spec).iodn);
}

Rig::~Rig() {
    unmount();
    try {
        deconfigure_devices({hardware_.spec}, {.force = true});
        remove_controller_if_empty(control_, hardware_.parent_iodn);
    } catch (const Error& error) {
        log_warning(fmt::format("cannot remove {}: {}", hardware_.spec, error.what()));
    }
}

std::string Rig::device() const {
    return "/dev/iot" + base_name(hardware_.syspath);
}

std::string Rig::root() {
    return run_path::crashtest_mount + "/root";
}

std::optional<std::string> Rig::try_mount() const {
    return iotree::try_mount(disk_.filesystem, disk_.mount_options, device(), root());
}

void Rig::unmount() {
    unmount_all(root());
}

Launch Rig::launch(std::vector<std::string> arguments) const {
    return {std::move(arguments), root(), {{"IOTREE_DEVICE", device()}}};
}

Launch Rig::launch(std::vector<std::string> arguments, std::string_view output) const {
    const std::string path = run_path::crashtest_mount + "/output";
    const Fd file(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644));
    if (!file) {
        fail_errno("cannot write {}", path);
    }
    write_all(file.get(), path, output);
    Launch result = launch(std::move(arguments));
    result.variables["IOTREE_OUTPUT"] = path;
    return result;
}

void Rig::require_memory(std::string_view for_what) const {
    const cf_ras ras = query_ras(control_, iodn());
    for (const cf_error& error : std::span(ras.log).first(ras.log_length)) {
        if (error.status == IOT_EIO_MEMORY_LIMIT || error.status == IOT_EIO_OUT_OF_MEMORY) {
            fail_to_fit(for_what, error.status);
        }
    }
}

// Anything that lists the machine's disks may open this one for a moment.
void Rig::once_closed(const std::function<void()>& step) const {
    const auto deadline = std::chrono::steady_clock::now() + closing_patience;
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
        try {
            step();
            return;
        } catch (const Refusal& refusal) {
            if (refusal.status() != IOT_EBUSY_HAS_OPEN_UNITS ||
                std::chrono::steady_clock::now() > deadline) {
                throw;
            }
        }
        interruption_->check();
    }
}

void Rig::erase(uint64_t size) const {
    once_closed([&] { require_idle(control_, iodn(), "so no crash state can be put on it"); });
    const Fd block(::open(device().c_str(), O_WRONLY | O_CLOEXEC));
    const std::array<uint64_t, 2> range{0, size};
    if (!block || ::ioctl(block.get(), discard_request, range.data()) != 0) {
        fail_errno("cannot erase {}", device());
    }
}

void Rig::load(const Recording& recording, const CrashState& state) {
    unmount();
    if (replay_) {
        once_closed(
            [&] { restore_snapshot(control_, iodn(), loaded_snapshot, RestoreNotice::none); });
        delete_snapshot(control_, iodn(), loaded_snapshot);
    } else {
        erase(recording.disk().size);
        replay_.emplace(recording);
    }
    const std::string path = "/dev/iotr" + base_name(hardware_.syspath);
    const Fd raw(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    replay_->move_to(state, [&](uint64_t offset, std::string_view bytes) {
        interruption_->check();
        if (!raw || ::pwrite(raw.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset)) !=
                        static_cast<ssize_t>(bytes.size())) {
            const int code = errno;
            require_memory("the crash state");
            throw SystemError(code, "cannot write " + path);
        }
    });
    create_snapshot(control_, iodn(), loaded_snapshot);
}

} // namespace iotree
