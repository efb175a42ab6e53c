// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <string_view>

namespace iotree {

// An identifier that was copied from lsblk, ip, multipath, /dev/disk/by-id or a sticker, as
// discovery spells it: "wwn-0x5000C500A1B2C3D4" gives "wwn:naa.5000c500a1b2c3d4". Other text stays
// as it is.
std::string usual_spelling(std::string_view typed);

} // namespace iotree
