// SPDX-License-Identifier: GPL-2.0
#include "views/views.hpp"

#include "classic_files/upkeep.hpp"
#include "containers/node_directories.hpp"
#include "graph/conventional.hpp"
#include "ioperms/permissions.hpp"
#include "sysgen/attributes.hpp"
#include "views/graph.hpp"

namespace iotree {

std::vector<View> all_views() {
    return {
        // The IRIX names in /dev/dsk and /dev/rmt.
        {.udev_properties = describe_conventional},
        // The administrator's attributes, such as the CPU of an interrupt.
        {.published = follow_attributes},
        // The kernel's hardware graph.
        {.published = update_graph, .more_devices = devices_for_directives},
        // /etc/ioperms. It follows the graph, whose leaves it covers too.
        {.published = follow_ioperms},
        // The containers' directories in /dev/io-shared.
        {.adopt_edits = check_shares_file, .published = follow_shares},
        // /etc/path_to_inst, /etc/ioconfig and /etc/ioconfig.conf.
        {.adopt_edits = adopt_classic_edits, .committed = write_classic_files},
    };
}

} // namespace iotree
