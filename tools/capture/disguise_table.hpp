// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "capture/pseudonyms.hpp"
#include "discovery/device.hpp"
#include "numbering/table.hpp"
#include "pass/runtime.hpp"

// Replaces the identifiers in what iotree itself has made of a machine.
namespace iotree {

void disguise_table(Pseudonyms& pseudonyms, Table& table);
void disguise_binding(Pseudonyms& pseudonyms, Binding& bound);
void disguise_device(Pseudonyms& pseudonyms, Device& device);

} // namespace iotree
