// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <memory>

#include <libkmod.h>

// A function of libkmod. The library is opened at the first call: with the libcrypto that it needs,
// it would double the time that every run of the program takes to start.
// NOLINTNEXTLINE(*-macro-usage, *-reinterpret-cast): the name is needed as text and for its type
#define LIBKMOD(name) (reinterpret_cast<decltype(&(name))>(::iotree::find_in_libkmod(#name)))

namespace iotree {

// Throws if the library or the function is missing.
void* find_in_libkmod(const char* name);

using KmodContext = std::unique_ptr<kmod_ctx, decltype(&kmod_unref)>;
using KernelModule = std::unique_ptr<kmod_module, decltype(&kmod_module_unref)>;

// For the running kernel's modules; null without memory.
KmodContext open_kmod_context();

} // namespace iotree
