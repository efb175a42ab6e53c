// SPDX-License-Identifier: GPL-2.0
#include "discovery/pending_drivers.hpp"

#include <algorithm>
#include <memory>
#include <set>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/kmod_context.hpp"
#include "discovery/sysfs.hpp"

namespace iotree {
namespace {

using ModuleList = std::unique_ptr<kmod_list, int (*)(kmod_list*)>;

// A device has its driver's link from the start of the probe, which may be long and silent.
bool module_is_starting() {
    const auto modules = list_directory("/sys/module");
    return std::any_of(modules.begin(), modules.end(), [](const std::string& name) {
        return read_attribute(fmt::format("/sys/module/{}/initstate", name)) == "coming";
    });
}

std::set<std::string> aliases_without_driver() {
    std::set<std::string> aliases;
    for (const std::string& bus : list_directory("/sys/bus")) {
        if (bus == "cpu") {
            continue; // its modules bring no devices, and many of them refuse to load
        }
        const std::string folder = fmt::format("/sys/bus/{}/devices/", bus);
        for (const std::string& name : list_directory(folder)) {
            if (!path_exists(folder + name + "/driver")) {
                aliases.insert(read_uevent(folder + name)["MODALIAS"]);
            }
        }
    }
    aliases.erase("");
    return aliases;
}

bool has_module_to_load(kmod_ctx* context, const std::string& alias) {
    kmod_list* list = nullptr;
    if (::kmod_module_new_from_lookup(context, alias.c_str(), &list) < 0) {
        return true;
    }
    const ModuleList found(std::exchange(list, nullptr), ::kmod_module_unref_list);
    if (found &&
        ::kmod_module_apply_filter(context, KMOD_FILTER_BLACKLIST, found.get(), &list) < 0) {
        return true;
    }
    const ModuleList allowed(list, ::kmod_module_unref_list);
    for (kmod_list* entry = list; entry != nullptr; entry = ::kmod_list_next(list, entry)) {
        const KernelModule module(::kmod_module_get_module(entry), ::kmod_module_unref);
        const int state = ::kmod_module_get_initstate(module.get());
        if (state != KMOD_MODULE_LIVE && state != KMOD_MODULE_BUILTIN) {
            return true;
        }
    }
    return false;
}

} // namespace

bool driver_may_be_loaded() {
    const KmodContext context = open_kmod_context();
    if (!context) {
        return true;
    }
    const auto aliases = aliases_without_driver();
    return std::any_of(aliases.begin(), aliases.end(),
                       [&](const std::string& alias) {
                           return has_module_to_load(context.get(), alias);
                       }) ||
           module_is_starting();
}

} // namespace iotree
