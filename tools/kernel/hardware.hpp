// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kernel/control.hpp"

struct cf_ras;

namespace iotree {

// What the kernel makes of a spec. The device need not exist.
struct ParsedSpec {
    std::string spec;   // canonical
    std::string parent; // empty at the top
    std::string mnemonic;
    std::string hardware_path;
    std::string syspath; // where it is, or would be, in /sys/bus
    uint32_t iodn = 0;   // 0 if it is not plugged in
};

// Emulated hardware that is plugged in.
struct Hardware {
    uint32_t iodn = 0;
    uint32_t parent_iodn = 0;
    std::string spec;
    std::string spec_with_code; // with its @code, if it was given one
    std::string mnemonic;
    std::string class_name;
    std::string hardware_path;
    std::string syspath;
    bool configured = false;
    bool unpowered = false;
    bool fenced = false; // since a power cut, and until its holders let go
    uint32_t opens = 0;
    uint32_t mappings = 0;
    uint32_t children = 0;
    int irq = -1;
};

ParsedSpec parse_spec(const Control& control, const std::string& spec);

// Returns the IODN. `options` are key=value words, and an `iocn` of 0 is no profile.
uint32_t plug_hardware(const Control& control, const std::string& spec,
                       const std::vector<std::string>& options, uint32_t iocn);
// A major of 0 asks for numbers that are not persistent. Returns the major of the device's first
// node, or 0 if it has none.
uint32_t bind_driver(const Control& control, uint32_t iodn, uint32_t major, uint32_t instance);
void unbind_driver(const Control& control, uint32_t iodn);

enum class Removal {
    if_idle, // removes none if one is open or mapped, or has a child that is not listed
    pull,    // takes them out with their children, whatever they are doing
};
void remove_hardware(const Control& control, const std::vector<uint32_t>& iodns, Removal removal);

Hardware query_hardware(const Control& control, uint32_t iodn);
// Throws Refusal, in a sentence that ends with `consequence`, if it is open or mapped.
void require_idle(const Control& control, uint32_t iodn, std::string_view consequence);
// By IODN.
std::vector<Hardware> list_hardware(const Control& control);
// The key=value words that it was plugged in with, its profile's included.
std::vector<std::string> given_options(const Control& control, uint32_t iodn);
// A key=value word for every option that it has.
std::vector<std::string> all_options(const Control& control, uint32_t iodn);
cf_ras query_ras(const Control& control, uint32_t iodn);
// The lines of one of CFQDEV's text answers.
std::vector<std::string> query_lines(const Control& control, uint32_t iodn, uint32_t what);

} // namespace iotree
