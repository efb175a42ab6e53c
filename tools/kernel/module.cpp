// SPDX-License-Identifier: GPL-2.0
#include "kernel/module.hpp"

#include <algorithm>

#include <sys/utsname.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/kmod_context.hpp"

namespace iotree {
namespace {

std::string kernel_release() {
    utsname system{};
    ::uname(&system);
    return std::data(system.release);
}

[[noreturn]] void fail_to_load(const std::string& name, int code) {
    switch (code) {
    case ENOENT:
        fail("the kernel module {} is not installed for Linux {}; install it with 'make install' "
             "or from its DKMS package",
             name, kernel_release());
    case ENOEXEC:
        fail("the kernel module {} was not built for Linux {}; build and install it again", name,
             kernel_release());
    case EKEYREJECTED:
    case ENOKEY:
        fail("the kernel refuses the module {} for want of a trusted signature; sign it and enrol "
             "the key with mokutil",
             name);
    case EPERM:
        fail("loading the kernel module {} is not permitted here; load it on the host, or check "
             "for lockdown and kernel.modules_disabled",
             name);
    default:
        throw SystemError(code, fmt::format("cannot load the kernel module {} (see dmesg)", name));
    }
}

// It need not exist. The module keeps its context alive.
KernelModule module_called(const std::string& name) {
    const KmodContext context = open_kmod_context();
    if (!context) {
        fail_to_load(name, ENOMEM);
    }
    kmod_module* found = nullptr;
    if (const int result = LIBKMOD(kmod_module_new_from_name)(context.get(), name.c_str(), &found);
        result < 0) {
        fail_to_load(name, -result);
    }
    return {found, LIBKMOD(kmod_module_unref)};
}

} // namespace

std::string module_syspath(std::string name) {
    std::replace(name.begin(), name.end(), '-', '_');
    return "/sys/module/" + name;
}

bool module_exists(const std::string& name) {
    if (path_exists(module_syspath(name))) {
        return true;
    }
    const KernelModule module = module_called(name);
    return LIBKMOD(kmod_module_get_path)(module.get()) != nullptr ||
           LIBKMOD(kmod_module_get_initstate)(module.get()) == KMOD_MODULE_BUILTIN;
}

void load_module(const std::string& name) {
    const KernelModule module = module_called(name);
    const int result = LIBKMOD(kmod_module_probe_insert_module)(module.get(), 0, nullptr, nullptr,
                                                                nullptr, nullptr);
    if (result > 0) {
        fail("the install command for the kernel module {} in modprobe.d failed", name);
    }
    if (result < 0) {
        fail_to_load(name, -result);
    }
}

} // namespace iotree
