#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# System files and master.d, on emulated devices.
# shellcheck source=selftests/admin/lib.sh
. ./lib.sh

emulated=/sys/bus/iotree/devices
bus=/hw/emul/scsi_ctlr/0

irq_of() {
	sed -n "s/^ *\([0-9]*\):.* $1\$/\1/p" /proc/interrupts
}

# The count of the device's interrupts on each of the two CPUs.
interrupts() {
	awk -v name="$1" '$NF == name { print $2, $3 }' /proc/interrupts
}

scheduling() {
	ps -o cls=,rtprio= -C "iot/$1" | xargs
}

test_devices_are_configured_where_their_probe_succeeds() {
	system_file 'DEVICE: sd(scsi(0),3) size=8M' 'board(0)' \
		'VECTOR: probe=pci:8086:29c0 device=board(1)' \
		'VECTOR: probe=pci:dead:beef module=dummy device=board(2)' \
		'VECTOR: probe=/hw/pci/*/02.0 device=board(3)' \
		'VECTOR: probe=/hw/pci/*/1e.7 device=board(4)' 'USE: no_such_module'
	lboot -n
	refute test -e $emulated/board0
	lboot
	lboot
	assert_equal "$(cd $emulated && echo *)" 'board0 board1 board3 scsi0 sd0.3.0'
	assert_equal "$(blockdev --getsize64 /dev/iotsd0.3.0)" 8388608
	refute test -e /sys/module/dummy
}

test_each_mistake_is_named_and_the_rest_applies() {
	local part

	modprobe iotree
	system_file 'DEVICE: sd(scsi(0),3) sise=8M' 'DEVICE: sd(0)' 'DEVICE: board(0)' \
		'INCLUDE: no_such_module' 'DEVICE_ADMIN: /hw/cpunum/99 NOINTR=1' 'DEVICE: board(0x0)'
	echo 'c - - -' >/etc/iotree/master.d/parrot
	refute lboot -n 2>"$scratch/checked"
	for part in "test.sm:1: sd has no option 'sise' (did you mean 'size'?)" test.sm:2: \
		'test.sm:4: this kernel has no module' 'test.sm:5: this machine has no CPU 99' \
		'test.sm:6: board(0) is given twice' 'master.d/parrot:1: iotree.ko has no driver'; do
		assert_contains "$(<"$scratch/checked")" "$part"
	done
	refute lboot 2>"$scratch/applied"
	assert_equal "$(sort "$scratch/applied")" "$(sort "$scratch/checked")"
	assert_equal "$(cd $emulated && echo *)" board0

	rm /etc/iotree/master.d/parrot
	system_file 'DEVICE: board(1) size=much' 'DEVICE: board(2)'
	assert_fails 1 'test.sm:1: ' lboot
	assert_equal "$(cd $emulated && echo *)" 'board0 board2'
}

test_an_excluded_driver_gets_no_devices() {
	system_file 'EXCLUDE: board dummy' 'DEVICE: board(0)' 'DEVICE: ser(0)'
	lboot
	assert_fails 1 'excludes the driver board' iotree configure 'board(0)'
	assert_equal "$(cd $emulated && echo *)" ser0
	modprobe --use-blacklist dummy
	refute test -e /sys/module/dummy

	system_file 'INCLUDE: dummy'
	lboot
	rmmod dummy
	iotree configure 'board(0)'
}

test_a_loadable_driver_gets_its_major_and_its_attributes() {
	local installed node

	installed=/lib/modules/$(uname -r)/extra/iotree_parrot.ko
	cp helpers/iotree_parrot.ko "$installed"
	depmod
	defer rm "$installed"
	echo 'cd pa_ 377 - scsi' >/etc/iotree/master.d/parrot
	system_file 'DEVICE: parrot(0)' 'DRIVER_ADMIN: pa_ word=for all' \
		'DEVICE_ADMIN : /hw/emul/parrot/0/char a = b,word = "x=y" #1 , c=d'
	defer rmmod iotree_parrot
	defer udevadm settle
	lboot
	assert_equal "$(stat -L -c %Hr /dev/io/parrot0)" 377
	assert_equal "$(</dev/io/parrot0)" '8["x=y" #1] 7[for all]'
	node=$(iotree configure 'parrot(1)')
	assert_equal "$(<"$node")" '-61[] 7[for all]'
	mount_hw
	assert_equal "$(attr -q -g word /hw/emul/parrot/0)" '"x=y" #1'

	echo 'bd pa_ - -' >/etc/iotree/master.d/parrot
	assert_fails 1 'parrot:1: the driver parrot has no block nodes and character nodes' lboot -n

	rmmod iotree_parrot
	echo 'cdq - - -' >/etc/iotree/master.d/parrot
	assert_fails 1 "parrot:1: unknown flag 'q'" iotree configure parrot
	echo 'cd - - -' >/etc/iotree/master.d/parrot
	system_file 'EXCLUDE: parrot'
	assert_fails 1 'parrot is excluded at' iotree configure 'parrot(1)'
	refute test -e /sys/module/iotree_parrot
	system_file
	assert_contains "$(iotree models parrot)" 'parrot(N): Repeats'
	rmmod iotree_parrot
	assert_equal "$(iotree configure 'parrot(1)')" "$node"
}

test_the_unit_tells_a_driver_its_number_before_hw_is_mounted() {
	modprobe iotree
	insmod helpers/mbox.ko
	defer rm /etc/iotree/ioconfig/mbox.ioconfig
	defer iotree forget --release 'mbox(0)'
	defer rmmod mbox
	cp /usr/share/iotree/sample/mbox.ioconfig /etc/iotree/ioconfig
	system_file 'DEVICE: mbox(0)'
	refute mountpoint -q /hw
	systemctl restart iotree-lboot
	assert_contains "$(</run/iotree/told)" /emul/mbox/0/
}

test_each_unit_that_publishes_names_may_open_the_graph() {
	local filter

	for unit in iotree{,-early,-network,-second-copy,-machine,-lboot}; do
		filter=$(systemctl show -P SystemCallFilter "$unit")
		# A list that starts with ~ is of the calls that are refused.
		for call in fsopen fsconfig fsmount; do
			if [[ $filter == '~'* ]]; then
				refute grep -qw "$call" <<<"$filter"
			else
				assert_contains "$unit $filter" "$call"
			fi
		done
	done
}

test_the_nearest_queue_depth_counts_and_may_come_before_its_device() {
	local disks

	system_file 'DRIVER_ADMIN: sd_ queue_depth=7' "DEVICE_ADMIN: $bus queue_depth=5" \
		"DEVICE_ADMIN: $bus/target/1/lun/0/disk/volume/char queue_depth=0x3"
	unload_module
	lboot
	mapfile -t disks < <(iotree configure 'sd(scsi(0),'{1,2}')' 'sd(scsi(1),1)' size=1M)
	assert_equal "$(helpers/queue_depth "${disks[@]}")" '3 5 7'

	system_file "DEVICE_ADMIN: /hw/disk/${disks[1]##*/} queue_depth=9"
	lboot
	assert_equal "$(helpers/queue_depth "${disks[@]}")" '32 9 32'
}

test_interrupts_go_where_they_are_sent_at_the_level_given() {
	local disk

	system_file "DEVICE_ADMIN: $bus INTR_TARGET=/hw/cpunum/1, INTR_SWLEVEL=255" \
		'DEVICE: sd(scsi(0),3) size=1M latency=100us' 'DEVICE: ser(0)'
	lboot
	disk=/dev/iotsd0.3.0
	taskset -c 0 dd if=$disk of=/dev/null bs=4k count=20 iflag=direct
	assert_matches "$(interrupts scsi0)" '^0 [1-9][0-9]+$'
	assert_equal "$(scheduling scsi0) / $(scheduling ser0)" 'FF 99 / TS -'

	system_file 'DEVICE_ADMIN: /hw/cpunum/1 NOINTR=1' 'DRIVER_ADMIN: ser_ INTR_SWLEVEL=0'
	lboot
	udevadm settle
	before=$(interrupts scsi0)
	taskset -c 1 dd if=$disk of=/dev/null bs=4k count=20 iflag=direct
	assert_matches "$(interrupts scsi0)" "^[1-9][0-9]+ ${before#* }\$"
	assert_equal "$(scheduling scsi0) / $(scheduling ser0)" 'TS - / FF 1'

	system_file
	lboot
	assert_equal "$(cat "/proc/irq/$(irq_of scsi0)/smp_affinity" /proc/irq/default_smp_affinity)" \
		$'3\n3'
}

run_tests
