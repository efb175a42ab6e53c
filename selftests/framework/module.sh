#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Loading and unloading, drivers in other modules, and real filesystems on the disk.
# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh

udev=(systemd-udevd-kernel.socket systemd-udevd-control.socket systemd-udevd)
calls=/sys/module/iotree_witness/parameters/calls
sd='sd(scsi(0),0)'
disk=/dev/iotsd0.0.0

unload() {
	[[ ! -d /sys/module/iotree_witness ]] || rmmod iotree_witness
	[[ ! -d /sys/module/iotree ]] || rmmod iotree
}

teardown() {
	unload
}

load() {
	modprobe iotree "devices=\"$1\""
}

# The calls that the witness has had since this was last asked.
assert_calls() {
	assert_equal "$(<"$calls")" "$1 "
	printf '\0' >"$calls"
}

assert_nothing_is_left() {
	refute grep -E 'iotree|iot_' /proc/modules /proc/devices /proc/misc /proc/interrupts
	refute pgrep '^iot/'
	assert_equal "$(echo /dev/iot* /sys/{bus,class,devices}/iotree* /sys/block/iot*)" ""
	[[ ! -e /dev/config ]]
}

test_the_parameter_configures_devices_and_rmmod_leaves_nothing() {
	load "sd(scsi(0), 0) size=1G latency=1ms; board(0);sd(scsi(1),2,3);"
	assert_equal "$(cat /sys/bus/iotree/devices/*/spec | xargs)" \
		"board(0) scsi(0) scsi(1) sd(scsi(0),0) sd(scsi(1),2,3)"
	assert_equal "$(blockdev --getsize64 "$disk")" $((1 << 30))
	(($(stat -c %Hr "$disk") < 300))
	dd if=/dev/zero of="$disk" bs=64k count=4 oflag=direct status=none
	assert_fails 1 "in use" rmmod iotree </dev/iotboard0
	assert_fails 1 "in use" rmmod iotree <"$disk"
	rmmod iotree
	assert_nothing_is_left
}

test_a_wrong_parameter_fails_the_load_and_says_why() {
	assert_fails 1 "Invalid argument" load "board(0);$sd;$sd size=1M"
	assert_contains "$(dmesg | tail -5)" "devices=: $sd is already plugged in"
	assert_nothing_is_left
}

test_a_driver_of_another_version_is_refused() {
	load ""
	assert_fails 1 "Protocol error" insmod helpers/iotree_witness.ko version=2
	assert_fails 1 "no driver knows 'witness'" helpers/machine configure 'witness(0)'
}

test_routines_are_called_in_their_order_and_context() {
	load ""
	insmod helpers/iotree_witness.ko
	helpers/machine configure 'witness(0)'
	assert_calls "init configure"
	assert_fails 1 "does not take" helpers/machine configure 'witness(1)' driver=decliner
	assert_calls "declined"
	exec 3<>/dev/iotwitness0
	cat <&3
	assert_calls "open start_io_returns completion"
	echo >&3
	assert_calls "interrupt generic_server iot/witness0"
	helpers/machine cycle 'witness(0)'
	helpers/machine pull 'witness(0)'
	assert_calls "powerfail hangup"
	assert_fails 1 "in use" rmmod iotree_witness
	exec 3>&-
	wait_until grep -q deconfigure "$calls"
	assert_calls "close deconfigure"

	helpers/machine configure 'witness(0)'
	rmmod iotree_witness
	assert_equal "$(echo /dev/iot* /sys/bus/iotree/devices/*)" ""
}

test_a_controller_stays_loaded_while_a_unit_of_another_module_is_open() {
	load ""
	insmod helpers/iotree_rack.ko
	insmod helpers/iotree_shelf.ko
	defer rmmod iotree_shelf
	helpers/machine configure 'shelf(rack(0),1)'
	exec 3</dev/iotshelf0.1
	assert_fails 1 "in use" rmmod iotree_rack 3<&-
	helpers/machine pull 'rack(0)'
	assert_fails 1 "in use" rmmod iotree_rack 3<&-
	exec 3<&-
	rmmod iotree_rack
}

test_fio_verifies_every_way_to_the_disk() {
	load "$sd;sd(scsi(0),1) latency=100us queue_depth=8;sd(scsi(0),3)"
	helpers/machine configure 'sd(scsi(0),2)' "cache=yes cache_size=1M"
	fio --size=2M --bsrange=512-64k --rw=randwrite --verify=crc32c --verify_state_save=0 \
		--thread --output="$scratch/fio.log" --ioengine=io_uring --direct=1 --iodepth=16 \
		--name=instant --filename="$disk" \
		--name=queued --filename=/dev/iotsd0.1.0 \
		--name=cached --filename=/dev/iotsd0.2.0 \
		--name=raw --filename=/dev/iotrsd0.3.0 --ioengine=psync --direct=0
	assert_equal "$(grep -c 'err= 0' "$scratch/fio.log")" 4
}

test_ext4_recovers_and_only_fsync_keeps_data() {
	load "$sd size=16M cache=yes"
	mkfs.ext4 -q -E lazy_itable_init=0,lazy_journal_init=0 "$disk"
	mount -o commit=600 "$disk" "$scratch"
	defer umount -q "$scratch"
	dd if=/dev/zero of="$scratch/careless" bs=1M count=1 status=none
	dd if=/bin/bash of="$scratch/synced" bs=1M status=none
	sync "$scratch"/{careless,synced}
	dd if=/bin/bash of="$scratch/careless" bs=1M count=1 oflag=direct conv=notrunc status=none
	cmp -n 1M /bin/bash "$scratch/careless"
	helpers/machine cycle "$sd" 7
	umount "$scratch"
	assert_contains "$(dumpe2fs -h "$disk" 2>&1)" needs_recovery

	mount "$disk" "$scratch"
	cmp /bin/bash "$scratch/synced"
	refute cmp -s -n 1M /bin/bash "$scratch/careless"
	umount "$scratch"
	e2fsck -fn "$disk" >/dev/null 2>&1
}

test_a_mounted_disk_can_be_pulled() {
	load "$sd size=16M latency=100us"
	mkfs.ext4 -q "$disk"
	mount "$disk" "$scratch"
	defer umount "$scratch"
	cp /bin/bash "$scratch"
	helpers/machine pull "$sd"
	refute dd if=/bin/bash of="$scratch/late" conv=fsync bs=1M status=none
}

shopt -s nullglob
udevadm settle
systemctl stop "${udev[@]}"
unload
trap 'systemctl reset-failed "${udev[@]}"; systemctl start "${udev[@]}"' EXIT
(run_tests)
