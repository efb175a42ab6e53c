// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "discovery/device.hpp"

// What each kind of hardware calls itself, the foremost first. numbering/identifier.cpp compares
// these; a spelling that is in a released table must go on being understood there.
namespace iotree {

using Identifiers = std::vector<std::string>;

Identifiers scsi_identifiers(const std::string& scsi_device);
Identifiers nvme_identifiers(const Node& name_space, const std::string& controller);
// The serial of the USB device, with the interface and LUN that `hardware` is; empty if it has
// none.
std::string usb_identifier(const std::string& usb, const std::string& hardware);
// The address that a network card came with, though it has since been given another.
std::string permanent_address(const Node& node);
// "kind:text"; empty if the text is a filler.
std::string tagged(std::string_view kind, std::string_view text);

} // namespace iotree
