#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Drivers from other modules on the built-in hardware, chosen with driver=.
# shellcheck source=selftests/admin/lib.sh
. ./lib.sh
# shellcheck source=selftests/lib/tutorial.sh
. ../lib/tutorial.sh

sd='sd(scsi(0),3)'
bus=/sys/bus/iotree/devices

setup() {
	modprobe iotree
}

teardown() {
	local module

	iotree deconfigure --all --force
	for module in mydisk mytape iotree_bare; do
		[[ ! -d /sys/module/$module ]] || wait_until rmmod $module
	done
}

driver_of() {
	basename "$(readlink "$bus/$1/driver")"
}

test_the_page_runs_as_written() {
	cp helpers/my{disk,tape}.ko "$scratch"
	cd "$scratch"
	assert_runs_as_written /usr/share/doc/iotree/Documentation/drivers/replacing-a-driver.md
	assert_matches "$(iotree show "$sd")" ' 0 errors, 3 retries.*Interrupts: *[1-9]'
	assert_matches "$(iotree show 'st(scsi(0),4)')" 'Interrupts: *[1-9]'
}

test_only_the_option_changes_the_driver_and_the_name_stays() {
	local disk other numbers

	insmod helpers/mydisk.ko
	disk=$(iotree configure "$sd" driver=mydisk)
	numbers=$(stat -Lc %Hr:%Lr "$disk")
	assert_matches "$numbers" "^3[0-8][0-9]:$((${disk#*disk} * 16))\$"
	other=$(iotree configure 'sd(scsi(0),1)')
	assert_equal "$(driver_of sd0.1.0)" sd
	[[ $(stat -Lc %Hr "$other") != "${numbers%:*}" ]]
	# CFNAME, for the block node of the spec.
	assert_equal "$(python3 -c 'import fcntl, struct, sys
call = struct.pack("8I128s", 0, 0, 1, 0, 0, 0, 0, 0, sys.argv[1].encode())
print("%d:%d" % struct.unpack_from("2I", fcntl.ioctl(0, 0xc0a0d611, call)))' "$sd" </dev/config)" \
		"$numbers"
	mount_hw
	assert_equal "$(attr -q -g driver /hw/emul/scsi_ctlr/0/target/3/lun/0)" mydisk

	exec 3<"$disk"
	assert_fails 1 'in use' rmmod mydisk
	iotree deconfigure --force "$disk"
	assert_fails 1 'in use' rmmod mydisk
	exec 3<&-
	assert_equal "$(iotree configure "$sd")" "$disk"
	assert_matches "$(iotree show "$disk")" $'Driver: *sd\n'
}

test_a_driver_that_is_missing_or_refuses_leaves_nothing() {
	local table

	insmod helpers/mydisk.ko
	iotree deconfigure "$(iotree configure "$sd")"
	table=$(iotree export --format json | jq -c 'del(.generation)')
	assert_fails 1 "$sd: the driver '../sd' is not loaded" iotree configure "$sd" driver=../sd
	assert_fails 1 'the driver mydisk does not take board devices' \
		iotree configure 'board(77)' driver=mydisk
	assert_fails 1 'mydisk takes no block_size above' \
		iotree configure "$sd" driver=mydisk block_size=64K
	assert_equal "$(ls $bus)" scsi0
	assert_equal "$(iotree export --format json | jq -c 'del(.generation)')" "$table"
}

test_an_installed_driver_is_loaded_for_a_profile_and_a_saved_machine() {
	local installed disk

	installed=/lib/modules/$(uname -r)/extra/mydisk.ko
	cp helpers/mydisk.ko "$installed"
	depmod
	defer lboot
	defer rm -f "$installed" /etc/iotree/{machine,master.d/mydisk,system/test.sm}
	echo 'bd - 376 -' >/etc/iotree/master.d/mydisk
	system_file 'EXCLUDE: sd'
	lboot
	printf 'iotree-profile 1\nmodel sd\noptions driver=mydisk\n' >"$scratch/profile"
	disk=$(iotree configure --file - <<<"$sd profile=$scratch/profile")
	assert_equal "$(stat -Lc %Hr "$disk")" 376
	udevadm settle
	rmmod mydisk
	iotree save
	udevadm settle
	rmmod iotree
	iotree restore
	assert_equal "$(stat -Lc %Hr "$disk")" 376
	udevadm settle
	rmmod mydisk iotree
}

test_a_device_of_the_parameter_waits_for_its_driver() {
	unload_module
	modprobe iotree "devices=\"$sd driver=mydisk;board(0) driver=mydisk;ser(0)\""
	assert_contains "$(dmesg | tail)" "$sd waits for the driver 'mydisk' to be loaded"
	assert_equal "$(cat $bus/{sd0.3.0,ser0}/state | xargs)" 'defined configured'
	insmod helpers/mydisk.ko
	assert_equal "$(driver_of sd0.3.0)" mydisk
	assert_equal "$(cd $bus && echo *)" 'scsi0 sd0.3.0 ser0'
	udevadm settle
}

test_a_driver_may_lack_routines_and_take_several_classes() {
	local nodes

	insmod helpers/iotree_bare.ko
	mapfile -t nodes < <(iotree configure 'scsi(0)' "$sd" 'board(0)' 'ser(0)' driver=bare)
	assert_equal "$(stat -Lc %Hr "${nodes[@]:1}" | sort -u | wc -l)" 3
	assert_equal "$(iotree lsdev | awk '$3 == "bare" { print $4 }' | sort -u | xargs)" 'board ctlr disk serial'
	echo through >"${nodes[2]}"
	assert_equal "$(head -n 1 "${nodes[2]}")" through
	dd if="${nodes[1]}" of=/dev/null count=1 status=none
	iotree powerfail "$sd"
	assert_fails 1 'Input/output error' dd if="${nodes[1]}" of=/dev/null count=1
	assert_fails 1 'the driver bare of scsi(0) has no service_interrupt' \
		iotree configure 'sd(scsi(0),1)'
	udevadm settle
	rmmod iotree_bare
	assert_equal "$(cat $bus/*/state | xargs)" 'defined defined defined defined'
}

run_tests
