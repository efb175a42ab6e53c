#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The commands of HP-UX and Solaris, on the running kernel.
. ../lib/ktap.sh

spec='sd(scsi(60),3)'
controller=/emul/scsi_ctlr/60
path=$controller/target/3/lun/0

teardown() {
	rmsf --release -H "$controller" 2>/dev/null
}

field() {
	ioscan -kF -H "$path" | cut -d: -f"$1"
}

test_ioscan_and_lsdev_show_the_node_and_insf_puts_its_link_back() {
	local disk major minor

	disk=$(iotree configure "$spec" size=1M)
	read -r major minor < <(stat -Lc '%Hr %Lr' "$disk")
	assert_equal "$(field 3,4,6,8,9,13,16)" "T:T:$major:$minor:disk:${disk#*disk}:CLAIMED"
	assert_contains "$(ioscan -fnC disk)" "$disk "
	assert_matches "$(iotree lsdev -h -b "$major")" "$major +$(field 10) +disk"
	assert_equal "$(iotree lsdev -h -b "$major" | wc -l)" 1
	rmsf "$disk"
	refute test -e "$disk"
	assert_contains "$(insf -e -H "$path")" "instance ${disk#*disk} address $path"
	test -b "$disk"
}

test_ioinit_refuses_an_open_disk_and_rmsf_removes_a_closed_one() {
	local disk

	disk=$(iotree configure "$spec" size=1M)
	echo "$path disk 600" >"$scratch/infile"
	assert_fails 1 --force ioinit -f "$scratch/infile" 3<"$disk"
	ioinit -f "$scratch/infile"
	test -b /dev/io/disk600
	grep -q "^\"$path\" 600 " /etc/path_to_inst
	rmsf -a --release /dev/io/disk600
	refute test -e /dev/io/disk600
	refute grep -q "$path" /etc/path_to_inst
}

test_an_added_line_gives_a_new_device_its_number() {
	echo "601 /hw$path" >>/etc/ioconfig.conf
	assert_equal "$(iotree configure "$spec" size=1M)" /dev/io/disk601
	iotree deconfigure disk601
	assert_equal "$(ioscan -sF -H "$path" | cut -d: -f13,16)" 601:NO_HW
	rmsf -x -H "$controller"
	assert_equal "$(ioscan -kF -H "$controller" | cut -d: -f9)" ctlr
}

test_add_drv_loads_a_driver_with_its_permissions_and_rem_drv_unloads_it() {
	local tape

	assert_fails 1 "not installed" add_drv no_such_driver
	refute test -e /etc/modules-load.d/add_drv-no_such_driver.conf
	defer rmsf --release -d scsi_debug
	defer modprobe -r scsi_debug
	add_drv -m '* 0604 root adm' st
	modprobe scsi_debug ptype=1
	tape=$(ioscan -fn -d st | grep -o '/dev/io/tape[0-9]*' | tail -n 1)
	assert_equal "$(stat -Lc '%a %G' "$tape")" "604 adm"
	assert_fails 1 "detach it first" rmsf -a "$tape"
	refute test "$(stat -c %G /dev/vda)" = adm
	rem_drv -C st
	refute test -e /sys/module/st
	refute grep -q '"st"$' /etc/path_to_inst
}

run_tests
