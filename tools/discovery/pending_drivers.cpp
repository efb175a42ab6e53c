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

bool has_module_to_load(kmod_ctx* context, const std::string& alias) {
    kmod_list* list = nullptr;
    if (LIBKMOD(kmod_module_new_from_lookup)(context, alias.c_str(), &list) < 0) {
        return true;
    }
    const ModuleList found(std::exchange(list, nullptr), LIBKMOD(kmod_module_unref_list));
    if (found &&
        LIBKMOD(kmod_module_apply_filter)(context, KMOD_FILTER_BLACKLIST, found.get(), &list) < 0) {
        return true;
    }
    const ModuleList allowed(list, LIBKMOD(kmod_module_unref_list));
    for (kmod_list* entry = list; entry != nullptr; entry = LIBKMOD(kmod_list_next)(list, entry)) {
        const KernelModule module(LIBKMOD(kmod_module_get_module)(entry),
                                  LIBKMOD(kmod_module_unref));
        const int state = LIBKMOD(kmod_module_get_initstate)(module.get());
        if (state != KMOD_MODULE_LIVE && state != KMOD_MODULE_BUILTIN) {
            return true;
        }
    }
    return false;
}

} // namespace

std::vector<std::string> devices_on_buses() {
    std::vector<std::string> syspaths;
    for (const std::string& bus : list_directory("/sys/bus")) {
        if (bus == "cpu") {
            continue; // its modules bring no devices, and many of them refuse to load
        }
        const std::string folder = fmt::format("/sys/bus/{}/devices/", bus);
        for (const std::string& name : list_directory(folder)) {
            syspaths.push_back(linked_device(folder + name));
        }
    }
    return syspaths;
}

bool awaits_a_driver(const std::vector<std::string>& syspaths) {
    std::set<std::string> aliases;
    for (const std::string& syspath : syspaths) {
        if (!path_exists(syspath + "/driver")) {
            aliases.insert(read_uevent(syspath)["MODALIAS"]);
        } else if (read_attribute(syspath + "/driver/module/initstate") == "coming") {
            return true; // the link is there from the start of the probe
        }
    }
    aliases.erase("");
    if (aliases.empty()) {
        return false;
    }
    const KmodContext context = open_kmod_context();
    return !context || std::ranges::any_of(aliases, [&](const std::string& alias) {
        return has_module_to_load(context.get(), alias);
    });
}

} // namespace iotree
