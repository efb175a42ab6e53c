// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "capture/pseudonyms.hpp"
#include "discovery/device.hpp"
#include "naming/given_names.hpp"
#include "numbering/table.hpp"

// Replaces the identifiers in what iotree itself has made of a machine.
namespace iotree {

void disguise_table(Pseudonyms& pseudonyms, Table& table);
void disguise_given_name(Pseudonyms& pseudonyms, GivenName& given);
void disguise_device(Pseudonyms& pseudonyms, Device& device);

} // namespace iotree
