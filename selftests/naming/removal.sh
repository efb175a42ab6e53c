#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Hardware that is half removed when a pass looks at it.
# shellcheck source=selftests/naming/lib.sh
. ./lib.sh

driver=/sys/bus/pseudo/drivers/scsi_debug

teardown() {
	forget_scsi_debug
}

# scan_during_removal SECONDS: the kernel takes the adapter apart first, and then waits that long
# for the first disk to flush its cache. Sets in_time if the other disks outlasted the scan.
scan_during_removal() {
	local before

	modprobe sd_mod
	modprobe scsi_debug max_luns=3
	wait_until has_disks 3
	dd if=/dev/zero of=/dev/sda bs=4k count=1 oflag=direct conv=nocreat status=none
	udevadm settle
	before=$(</etc/iotree/instances)
	assert_equal "$(grep -c '^disk .* /pseudo/adapter0/' <<<"$before")" 3

	echo $(($1 * 20)) >$driver/delay
	echo -1 >$driver/add_host &
	wait_until test ! -e /sys/devices/pseudo_0/adapter0/subsystem
	iotree scan
	has_disks 0 || in_time=yes
	wait $!
	udevadm settle
	assert_equal "$(</etc/iotree/instances)" "$before"
	modprobe -r scsi_debug
}

test_disks_below_an_adapter_that_is_going_have_not_moved() {
	local seconds in_time=no

	for seconds in 3 12 48; do
		[[ $in_time == yes ]] || scan_during_removal $seconds
	done
	assert_equal $in_time yes
}

run_tests
