// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "base/root.hpp"

namespace iotree {

// /etc/iotree/iotree.conf
struct Settings {
    bool classic_files = true; // keep path_to_inst, ioconfig and ioconfig.conf
    bool rename_lan = false;   // lanN is the interface's name, not only its altname
    unsigned probe_wait = 30;  // seconds that the boot pass waits for probing

    std::vector<std::string> problems; // a sentence for each wrong line
};

// Past a wrong line the others apply: a typing error must not stop a boot.
Settings load_settings(const Root& root);

} // namespace iotree
