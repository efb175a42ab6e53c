// SPDX-License-Identifier: GPL-2.0
#include "naming/interfaces.hpp"

#include <algorithm>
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

bool is_among(const std::vector<std::string>& names, const std::string& name) {
    return std::ranges::count(names, name) != 0;
}

// Why it cannot have the altname; empty if it has it now, or has gone.
std::string give_altname(LinkControl& links, const Node& node, const std::string& name) {
    const int error = links.add_altname(node.ifindex, name);
    if (error == EEXIST && static_cast<int>(::if_nametoindex(name.c_str())) != node.ifindex) {
        return "another interface has that name; choose a free one with 'iotree renumber' or "
               "'iotree alias'";
    }
    return error == 0 || error == EEXIST || error == ENODEV ? "" : std::strerror(error);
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
    for (const auto& [node, was, names] : interfaces) {
        const bool has_old_name =
            is_among(was, node->kernel_name) && !is_among(names, node->kernel_name);
        if ((rename || has_old_name) && is_down(*node)) {
            to_rename.insert(node->ifindex);
        }
        for (const std::string& name : was) {
            if (!is_among(names, name)) {
                links.remove_altname(node->ifindex, name);
            }
        }
        if (has_old_name && to_rename.contains(node->ifindex)) {
            links.rename(node->ifindex, fmt::format("iotree{}", node->ifindex));
        }
    }
    for (const auto& [node, was, names] : interfaces) {
        std::string current = node->kernel_name;
        if (!names.empty() && current != names[0] && to_rename.contains(node->ifindex)) {
            links.remove_altname(node->ifindex, names[0]);
            current = links.rename(node->ifindex, names[0]) == 0 ? names[0] : current;
        }
        for (const std::string& name : names) {
            const std::string cause = name == current ? "" : give_altname(links, *node, name);
            if (!cause.empty()) {
                problems.push_back(fmt::format("{} cannot be called {}: {}", current, name, cause));
            }
        }
        if (current != node->kernel_name) {
            // ifupdown's hotplug answers only to "add".
            trigger_device("/sys/class/net/" + current, "add");
        }
    }
    return problems;
}

std::set<std::string> foreign_interface_names(const Root& root, const GivenNames& given_names) {
    std::set<std::string> names;
    const std::string folder = root.path("/sys/class/net/");
    for (const std::string& name : list_directory(folder)) {
        if (parse_name(name) && name_given_to(given_names, incarnation_of(folder + name)) != name) {
            names.insert(name);
        }
    }
    return names;
}

} // namespace iotree
