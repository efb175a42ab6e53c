#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The IRIX names in /dev.
# shellcheck source=selftests/admin/lib.sh
. ./lib.sh

test_disks_are_named_by_controller_target_and_lun() {
	local disk second number

	disk=$(iotree configure 'sd(scsi(0),3)' size=8M)
	second=$(iotree configure 'sd(scsi(0),3,2)' size=8M)
	number=$(controller)
	add_partition "$disk"
	same_node "/dev/dsk/dks${number}d3vol" "$disk"
	same_node "/dev/dsk/dks${number}d3vh" "$disk"
	same_node "/dev/dsk/dks${number}d3s1" "${disk}p1"
	same_node "/dev/rdsk/dks${number}d3vol" "${disk/disk/rdisk}"
	same_node "/dev/dsk/dks${number}d3l2vol" "$second"

	iotree renumber "ctlr$number" 77
	defer iotree renumber ctlr77 "$number"
	assert_equal "$(echo /dev/dsk/dks{77,"$number"}d3s*)" \
		"/dev/dsk/dks77d3s1 /dev/dsk/dks${number}d3s*"
}

test_tapes_have_their_variants_and_the_first_is_the_default() {
	local first second stem pair

	second=$(iotree configure 'st(scsi(0),10)')
	first=$(iotree configure 'st(scsi(0),4)')
	stem=/dev/rmt/tps$(controller)d4
	udevadm settle
	for pair in : ns: v:v nsv:v s:b sv:bv nr:n nrns:n nrv:nv nrnsv:nv nrs:nb nrsv:nbv; do
		same_node "$stem${pair%:*}" "$first${pair#*:}"
	done
	same_node /dev/tapens "$first"
	same_node /dev/nrtape "${first}n"
	same_node /dev/nrtapens "${first}n"

	iotree deconfigure "$first"
	udevadm settle
	same_node /dev/nrtape "${second}n"
	iotree deconfigure "$second"
	udevadm settle
	refute test -L /dev/nrtape
}

test_makedev_puts_back_what_udev_made_and_nothing_else() {
	local line made

	line=$(iotree configure 'ser(0)' 'sd(scsi(0),3)' 'st(scsi(0),4)' | grep serial)
	udevadm settle
	same_node "/dev/ttyf${line##*serial}" "$line"
	made=$(find /dev/{dsk,rdsk,rmt,ttyf*} -type l -printf '%p %l\n' | sort)
	assert_equal "$(iotree makedev --dry-run | cut -d' ' -f1 | sort)" \
		"$(cut -d' ' -f1 <<<"$made" | sort)"

	rm -r /dev/{dsk,rdsk,rmt,ttyf*,nrtape}
	mkdir /dev/dsk
	ln -s ../null /dev/dsk/dks99d9vol
	iotree makedev
	assert_equal "$(find /dev/{dsk,rdsk,rmt,ttyf*} -type l -printf '%p %l\n' | sort)" "$made"
	test -c /dev/nrtape

	# Without udev's socket, as in a rescue shell.
	rm -r /dev/{dsk,rdsk,rmt,ttyf*}
	unshare --mount sh -c 'mount -t tmpfs none /run/udev && iotree makedev'
	assert_equal "$(find /dev/{dsk,rdsk,rmt,ttyf*} -type l -printf '%p %l\n' | sort)" "$made"
}

run_tests
