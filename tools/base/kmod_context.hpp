// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <memory>

#include <libkmod.h>

namespace iotree {

using KmodContext = std::unique_ptr<kmod_ctx, decltype(&kmod_unref)>;
using KernelModule = std::unique_ptr<kmod_module, decltype(&kmod_module_unref)>;

// For the running kernel's modules; null without memory.
inline KmodContext open_kmod_context() {
    KmodContext context(kmod_new(nullptr, nullptr), kmod_unref);
    if (context) {
        // libkmod would print a line of its own before ours.
        kmod_set_log_priority(context.get(), 0);
    }
    return context;
}

} // namespace iotree
