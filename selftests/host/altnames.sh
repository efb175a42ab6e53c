#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What check says of lanN in the files of programs that know only an interface's real name.
# shellcheck source=selftests/lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

program=$(realpath "${IOTREE:-${BUILD:-build}/iotree}")

setup() {
	root="$scratch/a [root]"
	put /etc/iotree/instances 'iotree-instances 1' 'generation 1' \
		'lan 0 e1000 /pci/0000-00/05.0/lan/0' 'lan 1 e1000 /pci/0000-00/06.0/lan/0' end
	"$program" scan --root "$root"
}

# put FILE LINE...
put() {
	mkdir -p "$root${1%/*}"
	printf '%s\n' "${@:2}" >"$root$1"
}

# Each finding as FILE:LINE:NAME.
findings() {
	local report

	report=$("$program" check --root "$root") || [[ $report ]]
	sed -E 's,.*/([^/]*:[0-9]+): (lan[0-9]+) is only an altname.*,\1:\2,' <<<"$report" | xargs
}

test_a_finding_names_the_line_and_the_cure_and_fails() {
	put /etc/nftables.conf 'oifname "lan0" drop'
	refute "$program" check --root "$root" >"$scratch/report"
	assert_contains "$(<"$scratch/report")" "$root/etc/nftables.conf:1: lan0 is only an altname"
	assert_contains "$(<"$scratch/report")" 'rename-lan = yes'
	put /etc/iotree/iotree.conf 'rename-lan = yes'
	"$program" check --root "$root"
}

test_nftables_rules_sets_and_variables_are_followed_through_includes() {
	put /etc/nftables.conf 'include "/etc/nftables/*.nft"' 'define WAN = lan1' \
		'iifname != { "lan0","lan1" } drop' 'include "nftables.conf"' 'include "/dev/zero"'
	put /etc/nftables/a.nft 'iifname vmap { lan0 : accept }' 'oifname "lan*" accept'
	assert_equal "$(findings)" "$(echo nftables.conf:{2:lan1,3:lan0,3:lan1} a.nft:{1:lan0,2:lan0,2:lan1})"
}

test_what_works_or_is_no_interface_is_left_alone() {
	# shellcheck disable=SC2016 # a variable of nftables
	put /etc/nftables.conf '# oifname "lan0"' 'table inet lan0 { chain lan1 {' 'define lan0 = eth0' \
		'iifname $lan0 jump lan1 comment "lan0" # lan1' 'ip saddr @lan0 log prefix "lan0 "' \
		'type filter hook ingress device lan0 priority 0' 'iifname { wlan0, lan01, lan7, "*" }'
	put /etc/network/interfaces 'auto lan0 lan0:1' 'iface lan0 inet dhcp' '  up ip link set lan1 up' \
		'# allow-hotplug lan0' 'iface lan0:1 inet static'
	put /etc/sysctl.conf '; net.ipv4.conf.lan0.forwarding=1' 'net.ipv4.conf.*.rp_filter=2'
	assert_equal "$(findings)" ''
}

test_ifupdown_hotplug_bridges_bonds_and_vlans() {
	put /etc/network/interfaces 'source /etc/network/interfaces.d/*' 'source-directory more' \
		$'allow-hotplug\tlan0\r'
	put /etc/network/interfaces.d/br $'bridge_ports eth0 \\' '  lan1' 'bridge-ports lan0'
	put /etc/network/more/vlan 'auto lan0.5' 'iface lan0.5 inet manual' 'bond-slaves lan1'
	assert_equal "$(findings)" 'interfaces:3:lan0 br:2:lan1 br:3:lan0 vlan:2:lan0 vlan:3:lan1'
}

test_sysctl_iptables_and_network_manager() {
	put /etc/sysctl.d/10.conf 'net.ipv4.conf.lan0.forwarding = 1' '-net/ipv6/neigh/lan1/gc=1'
	put /etc/iptables/rules.v4 '-A INPUT ! -i lan1 -j lan0'
	put '/etc/NetworkManager/system-connections/Wired 1' id=lan1 interface-name=lan0
	assert_equal "$(findings)" 'rules.v4:1:lan1 10.conf:1:lan0 10.conf:2:lan1 Wired 1:2:lan0'
}

test_an_interface_that_is_really_called_so_is_left_alone() {
	mkdir -p "$root/sys/class/net/lan0"
	put /etc/nftables.conf 'oifname { lan0, "lan*" }' 'oifname lan1'
	assert_equal "$(findings)" nftables.conf:2:lan1
}

run_tests
