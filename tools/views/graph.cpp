// SPDX-License-Identifier: GPL-2.0
#include "views/graph.hpp"

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/mounts.hpp"
#include "base/run_paths.hpp"
#include "graph/controller_numbers.hpp"
#include "graph/declare.hpp"
#include "graph/describe.hpp"
#include "ioperms/permissions.hpp"
#include "kernel/control.hpp"
#include "naming/pass.hpp"
#include "store/lock.hpp"

namespace iotree {

// Whatever is wrong with a directive, the machine's own devices must still be numbered.
std::vector<Device> devices_for_directives(const std::vector<Device>& known) {
    try {
        Findings ignored; // update_graph() reports them
        const auto directives = load_directives(Root(), ignored);
        return directives.empty() ? std::vector<Device>()
                                  : directed_devices(known, read_driver_rows(), directives);
    } catch (const Error& error) {
        log_notice(error.what());
        return {};
    }
}

void update_graph(const LazySnapshot& snapshot, Occasion occasion) {
    Findings findings;
    const auto directives = load_directives(Root(), findings);
    // They were reported at boot, and would fill the journal.
    if (occasion == Occasion::hotplug || occasion == Occasion::early) {
        findings = {};
    }
    if (module_is_loaded()) {
        Graph graph = describe_graph(snapshot());
        const auto assignments = apply_directives(
            graph, directives.empty() ? std::vector<DriverRow>() : read_driver_rows(), directives);
        if (declare_graph(graph)) {
            findings.attempt({}, [&] { apply_permissions(snapshot()); });
            findings.attempt({}, [&] { tell_drivers(assignments, findings); });
        }
    }
    if (!findings.mistakes.empty()) {
        const std::string last = findings.mistakes.back();
        findings.mistakes.pop_back();
        static_cast<void>(findings.report());
        throw Error(last);
    }
}

void refresh_graph() {
    if (!module_is_loaded()) {
        return;
    }
    follow_remounts();
    // The boot pass numbers unknown devices, and a failed pass must not leave stale leaves.
    try {
        if (!path_exists(run_path::booting_flag)) {
            run_pass(Mode::hotplug);
            return;
        }
    } catch (const Error& error) {
        log_warning(error.what());
    }
    const Fd lock = lock_table(Root());
    const Snapshot snapshot = read_snapshot(Root());
    update_graph([&]() -> const Snapshot& { return snapshot; }, Occasion::hotplug);
}

} // namespace iotree
