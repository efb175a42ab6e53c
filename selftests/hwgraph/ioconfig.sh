#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# ioconfig and its directives, with the sample driver. The tests build on each other.
. ../lib/ktap.sh
. ./lib.sh
# shellcheck source=selftests/lib/tutorial.sh
. ../lib/tutorial.sh

tutorial=/usr/share/doc/iotree/Documentation/drivers/writing-a-driver.md

test_the_tutorial_runs_as_written() {
	unload
	cp helpers/mbox.ko /usr/share/iotree/sample/* "$scratch"
	cd "$scratch"
	assert_runs_as_written "$tutorial"
	(($(wc -l <mbox.c) < 150))
}

test_the_sample_waits_for_a_message_and_refuses_what_does_not_fit() {
	local box reader

	insmod helpers/mbox.ko
	box=$(iotree configure 'mbox(3)' size=8K)
	assert_fails 1 'Resource temporarily unavailable' dd if="$box" iflag=nonblock count=1
	dd if="$box" count=1 status=none >"$scratch/received" &
	reader=$!
	wait_until grep -qs mbox_read_write "/proc/$reader/stack" "/proc/$reader/wchan"
	echo late >"$box"
	wait "$reader"
	assert_equal "$(<"$scratch/received")" late
	assert_fails 1 'Message too long' dd if=/dev/zero of="$box" bs=4097 count=1
	assert_fails 1 '1+0 records out' dd if=/dev/zero of="$box" bs=4096 count=2 oflag=nonblock
	assert_fails 1 'Message too long' dd if="$box" bs=4095 count=1
}

test_a_driver_is_told_even_while_hw_is_not_mounted() {
	iotree renumber 'mbox(3)' 4
	directive 14 -1 -1 -1 -1 100 0xd6e0
	assert_contains "$(ioconfig -d -f /hw)" \
		'/hw/emul/mbox/3: controller 104, ioctl 0xd6e0, by /etc/iotree/ioconfig/test:1'
	mount_hw
	assert_same_device /dev/io/mbox4 /hw/mbox/104
}

test_the_drivers_shortcut_follows_the_number() {
	directive 14 1 0x6d62 char /hw/emul/mbox 100 55008
	iotree renumber mbox4 5
	assert_same_device /dev/io/mbox5 /hw/mbox/105
	refute test -L /hw/mbox/104
	directive 14 1 0x6d62 char /hw/pci 100 55008
	ioconfig -f /hw
	refute test -L /hw/mbox/105
}

test_a_device_is_opened_once_unless_ioconfig_asks_again() {
	directive 14 1 -1 char -1 0 0xd6e1
	assert_fails 1 'test:1: /hw/emul/mbox/3/char refused the ioctl 0xd6e1' iotree scan
	iotree scan
	ioconfig -f /hw/cpunum
	assert_fails 1 'refused the ioctl' ioconfig -f /hw/emul
}

test_a_wrong_directive_names_its_line_and_the_others_apply() {
	directive $'14 1 -1 char -1 0 0xd6e0 8\n14 1 -1 char -1 20 0xd6e0'
	assert_fails 1 'test:1: expected the 7 fields' ioconfig -f /hw
	assert_same_device /dev/io/mbox5 /hw/mbox/25
	assert_fails 2 'ioconfig -f /hw' ioconfig
	assert_fails 2 "not '/etc'" ioconfig -f /etc
	assert_fails 1 'there is no /hw/nowhere' ioconfig -f /hw/nowhere
}

# Each slot with its controller number, from the kernel.
frob_numbers() {
	udevadm settle
	awk '$5 == 77 { print $4 ":" $3 }' /proc/driver/iotree_inventory | sort | xargs
}

test_a_third_partys_vertices_keep_their_numbers_whatever_the_order() {
	directive 14 1 77 char /hw/acme 10 -1
	insmod helpers/graph_test.ko frobs=5,2
	wait_until grep -q '^oem_acme *1 ' /etc/iotree/instances
	assert_equal "$(frob_numbers)" '2:10 5:11'
	rmmod graph_test
	insmod helpers/graph_test.ko frobs=1,5
	assert_equal "$(frob_numbers)" '1:12 5:11'
	assert_equal "$(hinv -c misc -b 12)" 'Device 12: Acme frob, oem_acme2'
	iotree check
}

clean_up_at_exit
run_tests
