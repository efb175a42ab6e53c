// SPDX-License-Identifier: GPL-2.0
#include "views/graph.hpp"

#include "base/log.hpp"
#include "graph/controller_numbers.hpp"
#include "graph/declare.hpp"
#include "graph/describe.hpp"
#include "ioperms/permissions.hpp"
#include "kernel/control.hpp"

namespace iotree {
namespace {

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

const ViewRegistration graph_view({
    .published = update_graph,
    .more_devices = devices_for_directives,
});

} // namespace

void update_graph(const Snapshot& snapshot, Occasion occasion) {
    Findings findings;
    const auto directives = load_directives(Root(), findings);
    // They were reported at boot, and would fill the journal.
    if (occasion == Occasion::hotplug || occasion == Occasion::early) {
        findings = {};
    }
    if (module_is_loaded()) {
        Graph graph = describe_graph(snapshot);
        const auto assignments = apply_directives(
            graph, directives.empty() ? std::vector<DriverRow>() : read_driver_rows(), directives);
        if (declare_graph(graph)) {
            findings.attempt({}, [&] { apply_permissions(snapshot); });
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

} // namespace iotree
