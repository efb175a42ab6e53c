// SPDX-License-Identifier: GPL-2.0
#include "base/kmod_context.hpp"

#include <dlfcn.h>

#include "base/error.hpp"

namespace iotree {

void* find_in_libkmod(const char* name) {
    static void* const library = ::dlopen("libkmod.so.2", RTLD_LAZY);
    void* function = library != nullptr ? ::dlsym(library, name) : nullptr;
    if (function == nullptr) {
        fail("cannot load {} from libkmod.so.2; install libkmod", name);
    }
    return function;
}

KmodContext open_kmod_context() {
    KmodContext context(LIBKMOD(kmod_new)(nullptr, nullptr), LIBKMOD(kmod_unref));
    if (context) {
        // libkmod would print a line of its own before ours.
        LIBKMOD(kmod_set_log_priority)(context.get(), 0);
    }
    return context;
}

} // namespace iotree
