// SPDX-License-Identifier: GPL-2.0
#include <iotree/config.h>

#include "cli/command.hpp"
#include "emulation/finder.hpp"

namespace iotree {
namespace {

int run_resize(const Arguments& arguments) {
    const std::string size = arguments.value("SIZE");
    cf_resize call{};
    if (size.size() >= std::size(call.size)) {
        fail_usage("SIZE is longer than {} characters", std::size(call.size) - 1);
    }
    size.copy(std::data(call.size), size.size());
    call.flags = arguments.has("--shrink") ? CF_RESIZE_SHRINK : 0;

    const Control control = Control::open();
    call.iodn = EmulatedFinder(control).find(arguments.value("NAME")).iodn;
    try {
        control.call(CFRESIZE, &call);
    } catch (const Refusal& refusal) {
        if (refusal.status() == IOT_EINVAL_WOULD_SHRINK) {
            fail("{}; use --shrink if that is meant", refusal.what());
        }
        throw;
    }
    return 0;
}

const CommandRegistration resize_command({
    .name = "resize",
    .summary = "change the size of an emulated disk",
    .description =
        "Changes the size of an emulated disk. The disk may be in use, but must have no snapshot "
        "or write log. New space reads as zeros.\n"
        "Linux sees the new size at once, as when a SAN volume is resized. Partitions and "
        "filesystems keep their sizes until you resize them. 'iotree save' records the new size.",
    .operands = {{"NAME", "an emulated disk", Count::one, Value::device},
                 {"SIZE", "the new size, such as 2G", Count::one}},
    .options = {{"--shrink", "", "allow a smaller size, and lose the data beyond it"}},
    .examples = {"iotree resize disk3 2G", "iotree resize --shrink disk3 64M"},
    .run = run_resize,
    .live_only = true,
});

} // namespace
} // namespace iotree
