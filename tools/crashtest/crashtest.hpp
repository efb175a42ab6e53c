// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "crashtest/result.hpp"

namespace iotree {

struct CrashTest {
    std::string filesystem;
    std::string size;
    std::string mkfs_options;
    std::string mount_options;
    std::string setup; // each of the three is for a shell
    std::string run;
    std::string check;
    bool fsck = false;
    uint64_t seed = 0;
    uint64_t max_states = UINT64_MAX;
    std::optional<std::chrono::seconds> timeout{}; // for one check
    std::string save_as{};                         // a file for the recording
};

// Hears the result so far after each state, and how many are to be tested.
using CrashTestProgress = std::function<void(const CrashTestResult&, uint64_t planned)>;

// However it ends, even by a signal, it leaves no mount, device or process.
CrashTestResult run_crash_test(const CrashTest& test, const CrashTestProgress& progress);

} // namespace iotree
