// SPDX-License-Identifier: GPL-2.0
#include "sysgen/labels.hpp"

#include <algorithm>

#include <iotree/admin.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr uint64_t max_admin_queue_depth = 4096;

const std::vector<std::string> known_labels{IOT_ADMIN_NOINTR, IOT_ADMIN_INTR_TARGET,
                                            IOT_ADMIN_INTR_SWLEVEL, IOT_ADMIN_DMA_NODE,
                                            IOT_ADMIN_QUEUE_DEPTH};

std::optional<unsigned> number_after(std::string_view prefix, std::string_view path) {
    if (!path.starts_with(prefix)) {
        return std::nullopt;
    }
    const std::string_view digits = path.substr(prefix.size());
    const auto number = parse_number(digits);
    if (!number || *number > UINT16_MAX || std::to_string(*number) != digits) {
        return std::nullopt;
    }
    return static_cast<unsigned>(*number);
}

void check_admin_number(const Attribute& attribute, uint64_t least, uint64_t most) {
    const auto number = parse_number(attribute.value);
    if (!number || *number < least || *number > most) {
        fail("{} is a number from {} to {}, not '{}'", attribute.label, least, most,
             attribute.value);
    }
}

void check_admin_length(std::string_view what, const std::string& text, size_t size) {
    if (text.size() >= size) {
        fail("the {} is longer than the limit of {} bytes", what, size - 1);
    }
}

} // namespace

bool is_known_label(std::string_view label) {
    return std::find(known_labels.begin(), known_labels.end(), label) != known_labels.end();
}

std::optional<unsigned> cpu_of_path(std::string_view path) {
    return number_after(IOT_ADMIN_CPU_PATH, path);
}

std::optional<unsigned> node_of_path(std::string_view path) {
    return number_after(IOT_ADMIN_NODE_PATH, path);
}

void check_attribute(const Attribute& attribute, Findings& findings) {
    const std::string& label = attribute.label;
    check_admin_length("path", attribute.target, CF_ADMIN_TARGET_MAX);
    check_admin_length("label", label, CF_ADMIN_LABEL_MAX);
    check_admin_length("value", attribute.value, CF_ADMIN_VALUE_MAX);
    if (label == IOT_ADMIN_NOINTR) {
        check_admin_number(attribute, 0, 1);
        if (!cpu_of_path(attribute.target)) {
            fail("NOINTR is for a CPU such as /hw/cpunum/1, not for '{}'", attribute.target);
        }
    } else if (label == IOT_ADMIN_INTR_TARGET && !cpu_of_path(attribute.value)) {
        fail("INTR_TARGET is a CPU such as /hw/cpunum/1, not '{}'", attribute.value);
    } else if (label == IOT_ADMIN_DMA_NODE && !node_of_path(attribute.value)) {
        fail("{} is a node such as /hw/nodenum/1, not '{}'", label, attribute.value);
    } else if (label == IOT_ADMIN_INTR_SWLEVEL) {
        check_admin_number(attribute, 0, IOT_SWLEVEL_MAX);
    } else if (label == IOT_ADMIN_QUEUE_DEPTH) {
        check_admin_number(attribute, 1, max_admin_queue_depth);
    } else if (label == IOT_ADMIN_EXCLUDE) {
        fail("EXCLUDE is a statement of its own, not a label");
    } else if (!is_known_label(label)) {
        if (const std::string near = suggestion(label, known_labels); !near.empty()) {
            findings.warn(attribute.where, "iotree does not act on the label '{}'{}", label, near);
        }
    }
}

} // namespace iotree
