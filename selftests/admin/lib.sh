# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the tests of the administrator's files share.

# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh

teardown() {
	iotree deconfigure --all --force
	rm -f /etc/ioperms /etc/iotree/{stune,system/test*.sm,master.d/parrot}
	lboot
}

# system_file LINE...
system_file() {
	printf '%s\n' "$@" >/etc/iotree/system/test.sm
}

mount_hw() {
	modprobe iotree
	mkdir -p /hw
	mount -t hwgfs hwgfs /hw
	defer umount /hw
	ioconfig -f /hw
}

unload_module() {
	udevadm settle
	modprobe -r iotree
}

# The number of scsi(0), which depends on the controllers that the guest has seen.
controller() {
	iotree list --class ctlr --json | jq -e '.devices[] | select(.spec == "scsi(0)") | .instance'
}

# same_node A B
same_node() {
	[[ -e $1 && $1 -ef $2 ]] || fail "line ${BASH_LINENO[0]}: $1 does not lead to $2"
}

add_partition() {
	echo ,,L | sfdisk --quiet --lock "$1"
	udevadm settle
}
