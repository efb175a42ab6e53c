// SPDX-License-Identifier: GPL-2.0
#include "discovery/ethtool.hpp"

#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "base/fd.hpp"

namespace iotree {

bool ask_ethtool(std::string_view interface, void* command) {
    ifreq request{};
    interface.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = static_cast<char*>(command);
    const Fd handle(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    return ::ioctl(handle.get(), SIOCETHTOOL, &request) == 0;
}

} // namespace iotree
