// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "crashtest/child.hpp"
#include "crashtest/replay.hpp"
#include "kernel/hardware.hpp"

namespace iotree {

// A new emulated disk and a place to mount it, which only this process and its children see. Both
// go with it.
class Rig {
public:
    // `size` is as the option size= takes it. The sizes in `disk` other than that one are used.
    Rig(const std::string& size, RecordedDisk disk, const Interruption& interruption);
    ~Rig();
    Rig(const Rig&) = delete;
    Rig& operator=(const Rig&) = delete;

    [[nodiscard]] const Control& control() const { return control_; }
    [[nodiscard]] uint32_t iodn() const { return hardware_.iodn; }
    [[nodiscard]] const RecordedDisk& disk() const { return disk_; }
    [[nodiscard]] std::string device() const;
    // The same in every run, since programs store absolute paths.
    static std::string root();

    // If it fails, it gives the kernel's reason.
    [[nodiscard]] std::optional<std::string> try_mount() const;
    static void unmount();

    // For a program that is to run in the filesystem.
    [[nodiscard]] Launch launch(std::vector<std::string> arguments) const;
    // The same, with $IOTREE_OUTPUT naming a file of `output`.
    [[nodiscard]] Launch launch(std::vector<std::string> arguments, std::string_view output) const;

    // Throws if the disk has refused a write for want of memory, which is no fault of a program.
    void require_memory(std::string_view for_what) const;
    // Unmounts, and makes the disk hold that state. Every call must give the same recording.
    void load(const Recording& recording, const CrashState& state);

private:
    void once_closed(const std::function<void()>& step) const;
    void erase(uint64_t size) const;

    const Interruption* interruption_;
    Control control_;
    RecordedDisk disk_;
    Hardware hardware_;
    std::optional<Replay> replay_;
};

} // namespace iotree
