// SPDX-License-Identifier: GPL-2.0
#include "pass/interfaces.hpp"

#include <array>
#include <cstring>
#include <memory>

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <net/if.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"
#include "discovery/sysfs.hpp"
#include "discovery/udev_events.hpp"
#include "numbering/table.hpp"

namespace iotree {
namespace {

// Each request returns 0 or an errno.
class LinkControl {
public:
    LinkControl() {
        if (!socket_ || ::mnl_socket_bind(socket_.get(), 0, MNL_SOCKET_AUTOPID) < 0) {
            fail_errno("cannot open a netlink socket to name interfaces");
        }
    }

    int add_altname(int ifindex, const std::string& name) {
        return request(RTM_NEWLINKPROP, ifindex, name);
    }
    int remove_altname(int ifindex, const std::string& name) {
        return request(RTM_DELLINKPROP, ifindex, name);
    }
    int rename(int ifindex, const std::string& name) { return request(RTM_SETLINK, ifindex, name); }

private:
    int request(uint16_t type, int ifindex, const std::string& name) {
        alignas(nlmsghdr) std::array<char, 4096> buffer{};
        nlmsghdr* message = ::mnl_nlmsg_put_header(buffer.data());
        message->nlmsg_type = type;
        message->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK;
        static_cast<ifinfomsg*>(::mnl_nlmsg_put_extra_header(message, sizeof(ifinfomsg)))
            ->ifi_index = ifindex;
        if (type == RTM_SETLINK) {
            ::mnl_attr_put_strz(message, IFLA_IFNAME, name.c_str());
        } else {
            nlattr* properties = ::mnl_attr_nest_start(message, IFLA_PROP_LIST);
            ::mnl_attr_put_strz(message, IFLA_ALT_IFNAME, name.c_str());
            ::mnl_attr_nest_end(message, properties);
        }
        if (::mnl_socket_sendto(socket_.get(), message, message->nlmsg_len) < 0) {
            return errno;
        }
        const ssize_t length = ::mnl_socket_recvfrom(socket_.get(), buffer.data(), buffer.size());
        if (length < 0 ||
            ::mnl_cb_run(buffer.data(), static_cast<size_t>(length), 0, 0, nullptr, nullptr) < 0) {
            return errno;
        }
        return 0;
    }

    std::unique_ptr<mnl_socket, int (*)(mnl_socket*)> socket_{
        ::mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC), ::mnl_socket_close};
};

// Renaming under a running configuration would cut it off.
bool is_down(const Node& node) {
    return (parse_number(read_attribute(node.syspath + "/flags")).value_or(IFF_UP) & IFF_UP) == 0;
}

} // namespace

std::vector<std::string> name_interfaces(const std::vector<InterfaceName>& interfaces,
                                         bool rename) {
    std::vector<std::string> problems;
    if (interfaces.empty()) {
        return problems;
    }
    LinkControl links;
    // Old names all go first, since two cards may be exchanging theirs.
    std::set<int> to_rename;
    for (const auto& [node, was, name] : interfaces) {
        if ((rename || node->kernel_name == was) && is_down(*node)) {
            to_rename.insert(node->ifindex);
        }
        if (!was.empty() && was != name) {
            links.remove_altname(node->ifindex, was);
            if (node->kernel_name == was && to_rename.contains(node->ifindex)) {
                links.rename(node->ifindex, fmt::format("iotree{}", node->ifindex));
            }
        }
    }
    for (const auto& [node, was, name] : interfaces) {
        if (name.empty() || node->kernel_name == name) {
            continue;
        }
        if (to_rename.contains(node->ifindex)) {
            links.remove_altname(node->ifindex, name);
            if (links.rename(node->ifindex, name) == 0) {
                // ifupdown's hotplug answers only to "add".
                trigger_device("/sys/class/net/" + name, "add");
                continue;
            }
        }
        const int error = links.add_altname(node->ifindex, name);
        if (error == EEXIST && static_cast<int>(::if_nametoindex(name.c_str())) != node->ifindex) {
            problems.push_back(fmt::format("{} cannot be called {}: another interface has that "
                                           "name; choose a free number with 'iotree renumber'",
                                           node->kernel_name, name));
        } else if (error != 0 && error != EEXIST && error != ENODEV) {
            problems.push_back(fmt::format("{} cannot be called {}: {}", node->kernel_name, name,
                                           std::strerror(error)));
        }
    }
    return problems;
}

std::set<std::string> foreign_interface_names(const Root& root, const Bindings& bindings) {
    std::set<std::string> names;
    const std::string folder = root.path("/sys/class/net/");
    for (const std::string& name : list_directory(folder)) {
        if (parse_name(name) && bound_name(bindings, stamp_of(folder + name)) != name) {
            names.insert(name);
        }
    }
    return names;
}

} // namespace iotree
