// SPDX-License-Identifier: GPL-2.0
#include "kernel/hardware.hpp"

#include <iotree/config.h>

#include "base/strings.hpp"
#include "kernel/models.hpp"

namespace iotree {
namespace {

constexpr std::string_view bus_devices = "/sys/bus/iotree/devices/";

template <typename Call>
void set_spec(Call& call, const std::string& spec) {
    if (spec.size() >= sizeof(call.spec)) {
        fail("the spec '{}...' is longer than the limit of {} characters", spec.substr(0, 32),
             sizeof(call.spec) - 1);
    }
    spec.copy(std::data(call.spec), spec.size());
}

Hardware describe_hardware(const Control& control, uint32_t iodn, uint32_t flags) {
    cf_device device{};
    cf_qdev query{};
    query.iodn = iodn;
    query.options = Q_DEV;
    query.flags = flags;
    query.buffer = address_of(&device);
    query.length = sizeof(device);
    control.call(CFQDEV, &query);

    Hardware hardware{.iodn = device.iodn,
                      .parent_iodn = device.parent_iodn,
                      .spec = text_of(device.spec),
                      .spec_with_code = text_of(device.spec),
                      .mnemonic = text_of(device.mnemonic),
                      .class_name = text_of(device.io_class),
                      .hardware_path = text_of(device.hw_path),
                      .syspath = std::string(bus_devices) + text_of(device.name),
                      .configured = (device.flags & CF_DEV_CONFIGURED) != 0,
                      .unpowered = (device.flags & CF_DEV_UNPOWERED) != 0,
                      .fenced = (device.flags & CF_DEV_FENCED) != 0,
                      .opens = device.opens,
                      .mappings = device.mappings,
                      .children = device.children,
                      .irq = device.irq};
    if ((device.flags & CF_DEV_HAS_CODE) != 0) {
        hardware.spec_with_code.insert(hardware.mnemonic.size(), fmt::format("@{:x}", device.code));
    }
    return hardware;
}

} // namespace

ParsedSpec parse_spec(const Control& control, const std::string& spec) {
    cf_spec call{};
    set_spec(call, spec);
    try {
        control.call(CFSPEC, &call);
    } catch (const Refusal& refusal) {
        if (refusal.status() != IOT_ENXIO_NAME_NOT_RECOGNIZED) {
            throw;
        }
        const std::string_view typed =
            trim(std::string_view(spec).substr(0, spec.find_first_of("@(")));
        throw Refusal(refusal.status(),
                      refusal.what() + suggest_mnemonic(list_models(control), typed));
    }
    return {.spec = text_of(call.spec),
            .parent = text_of(call.parent),
            .mnemonic = text_of(call.mnemonic),
            .hardware_path = text_of(call.hw_path),
            .syspath = std::string(bus_devices) + text_of(call.name),
            .iodn = call.iodn};
}

uint32_t plug_hardware(const Control& control, const std::string& spec,
                       const std::vector<std::string>& options, uint32_t iocn) {
    const std::string text = join(options, " ");
    cf_defdev call{};
    call.iocn = iocn;
    call.opts = ADD_IODN;
    call.options = address_of(text.data());
    call.options_length = static_cast<uint32_t>(text.size());
    set_spec(call, spec);
    try {
        control.call(CFDDEV, &call);
    } catch (const Refusal& refusal) {
        if (refusal.status() != IOT_EINVAL_UNKNOWN_OPTION) {
            throw;
        }
        const auto models = list_models(control);
        const ParsedSpec parsed = parse_spec(control, spec);
        const Model& model = find_model(models, parsed.mnemonic);
        throw Refusal(refusal.status(), refusal.what() + suggest_option(model, options));
    }
    return call.iodn;
}

uint32_t bind_driver(const Control& control, uint32_t iodn, uint32_t major, uint32_t instance) {
    cf_unxdrv call{};
    call.iodn = iodn;
    call.opts = CF_BIND;
    call.major = major;
    call.instance = instance;
    control.call(CFUDRV, &call);
    return call.major;
}

void unbind_driver(const Control& control, uint32_t iodn) {
    cf_unxdrv call{};
    call.iodn = iodn;
    call.opts = CF_UNBIND;
    control.call(CFUDRV, &call);
}

void remove_hardware(const Control& control, const std::vector<uint32_t>& iodns, Removal removal) {
    cf_remove call{};
    call.iodns = address_of(iodns.data());
    call.count = static_cast<uint32_t>(iodns.size());
    call.flags = removal == Removal::if_idle ? CF_DEL_IF_IDLE : 0;
    control.call(CFREMOVE, &call);
}

Hardware query_hardware(const Control& control, uint32_t iodn) {
    return describe_hardware(control, iodn, 0);
}

void require_idle(const Control& control, uint32_t iodn, std::string_view consequence) {
    const Hardware hardware = query_hardware(control, iodn);
    if (hardware.opens != 0 || hardware.mappings != 0) {
        throw Refusal(IOT_EBUSY_HAS_OPEN_UNITS,
                      fmt::format("{} is busy ({}), {}", hardware.spec,
                                  hardware.mappings != 0 ? "mapped" : "mounted or open",
                                  consequence));
    }
}

std::vector<Hardware> list_hardware(const Control& control) {
    std::vector<Hardware> all;
    try {
        for (;;) {
            all.push_back(describe_hardware(control, all.empty() ? 0 : all.back().iodn, CF_NEXT));
        }
    } catch (const Refusal& refusal) {
        if (refusal.status() != IOT_ENODEV_NO_SUCH_IODN) {
            throw;
        }
    }
    return all;
}

std::vector<std::string> query_lines(const Control& control, uint32_t iodn, uint32_t what) {
    const std::string text = fetch_text([&](uint64_t buffer, uint32_t room) {
        cf_qdev query{};
        query.iodn = iodn;
        query.options = what;
        query.buffer = buffer;
        query.length = room;
        control.call(CFQDEV, &query);
        return query.length;
    });
    std::vector<std::string> lines;
    for (const std::string_view line : split(text, '\n')) {
        if (!line.empty()) {
            lines.emplace_back(line);
        }
    }
    return lines;
}

std::vector<std::string> given_options(const Control& control, uint32_t iodn) {
    const std::string text = join(query_lines(control, iodn, Q_OPTIONS), " ");
    std::vector<std::string> options;
    for (const std::string_view word : split(text, ' ')) {
        if (!word.empty()) {
            options.emplace_back(word);
        }
    }
    return options;
}

std::vector<std::string> all_options(const Control& control, uint32_t iodn) {
    return query_lines(control, iodn, Q_HRDW);
}

cf_ras query_ras(const Control& control, uint32_t iodn) {
    cf_ras ras{};
    cf_qdev query{};
    query.iodn = iodn;
    query.options = Q_RAS;
    query.buffer = address_of(&ras);
    query.length = sizeof(ras);
    control.call(CFQDEV, &query);
    return ras;
}

} // namespace iotree
