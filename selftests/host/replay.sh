#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# scan, list, show, tree and check on a made-up machine.
# shellcheck source=selftests/lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"
# shellcheck source=selftests/lib/sysfs.sh
. "$(dirname "$0")/../lib/sysfs.sh"

program=$(realpath "${IOTREE:-${BUILD:-build}/iotree}")

setup() {
	# The word must not be taken for the top of sysfs.
	machine=$scratch/devices/virtual/machine
	mkdir -p "$machine"/{sys,etc,proc}
}

iotree() {
	"$program" "$@" --replay "$machine"
}

# disk NAME SLOT [SERIAL [FILESYSTEM]]
disk() {
	local card=pci0000:00/0000:00:0$2.0

	device pci0000:00
	device "$card" bus/pci
	device "$card/virtio$2" bus/virtio
	device "$card/virtio$2/block/$1" class/block
	(
		cd "$machine/sys/class/block/$1" || exit
		printf 'MAJOR=254\nMINOR=%s\nDEVNAME=%s\n' "$2" "$1" >uevent
		echo "254:$2" >dev
		echo 2048 >size
		printf %s "${3-}" >serial
	)
	mkdir -p "$machine/run/udev/data"
	printf 'I:1\nE:ID_FS_UUID=%s\n' "${4-}" >"$machine/run/udev/data/b254:$2"
}

power_off() {
	rm -r "${machine:?}"/{sys,run}
	mkdir "$machine/sys"
}

name_of() {
	iotree show "$1" | sed -n 's/^Name: *//p'
}

test_a_folder_with_only_sys_is_a_first_boot() {
	disk vda 4
	disk vdb 3 B
	rm -r "${machine:?}"/{run,etc,proc}
	assert_contains "$(iotree scan --dry-run)" 'disk0 is serial:B'
	assert_equal "$(ls "$machine")" sys
	iotree scan >/dev/null
	assert_equal "$(name_of vdb) $(name_of /dev/vda)" 'disk0 disk1'
	assert_contains "$(iotree tree)" '04.0/virtio  disk1 (vda)'
	assert_contains "$(iotree tree --dot)" disk1
	assert_equal "$("$program" --replay "$machine" list)" "$(iotree list)"
	iotree check
}

test_run_lasts_for_one_boot() {
	disk vda 3 '' old
	iotree scan >/dev/null
	disk vda 3 '' made-while-present
	assert_equal "$(iotree scan)$(name_of vda)" disk0
	power_off
	disk vda 3 '' made-elsewhere
	assert_contains "$(iotree scan)" 'disk1 is a device with no identity'
}

test_show_and_list_say_what_a_name_rests_on() {
	disk vda 3 A one
	disk vdb 4
	iotree scan >/dev/null
	power_off
	disk vdb 4
	disk vda 5 '' one
	assert_contains "$(iotree scan)" 'known by its contents'
	iotree show disk0 >"$scratch/shown"
	for line in 'Identifier: +serial:A' 'Volume: +one' 'Decided by: +its contents'; do
		grep -qxE "$line" "$scratch/shown" || fail "no '$line' in $(<"$scratch/shown")"
	done
	assert_equal "$(iotree list | grep 'by place alone$' | cut -d' ' -f1)" disk1
	assert_contains "$(iotree show vdb --json)" \
		'"known_by":"place","decided_by":"place","evidence":[{"kind":"place","value":"/pci/'
}

test_check_fails_for_each_absent_name_in_use() {
	disk vda 3 A
	disk vdb 4 B
	iotree scan >/dev/null
	printf '%s\n' '/dev/io/disk0 / ext4' '/dev/io/disk1 /srv ext4 nofail' '#/dev/io/disk5 /x ext4' \
		>"$machine/etc/fstab"
	printf 'vault\t/dev/io/disk0\t/key:/dev/io/disk1 luks\n' >"$machine/etc/crypttab"
	echo 'ro root=/dev/io/disk1 resume=/dev/io/disk0' >"$machine/proc/cmdline"
	assert_equal "$(iotree check 2>&1)" ''

	power_off
	disk vda 3 A
	echo '/dev/io/disk0p2 none swap' >>"$machine/etc/fstab"
	refute iotree check >"$scratch/problems"
	assert_equal "$(sed "s,$machine,,; s/;.*//" "$scratch/problems")" "$(printf '%s\n' \
		'/etc/fstab mounts /srv from /dev/io/disk1, which is absent' \
		'/etc/fstab swaps to /dev/io/disk0p2, which is absent, though disk0 is here' \
		'/etc/crypttab opens vault with /dev/io/disk1, which is absent' \
		'root= on the kernel command line is /dev/io/disk1, which is absent')"
}

test_check_only_warns_of_a_name_that_rests_on_its_place() {
	disk vda 3
	iotree scan >/dev/null
	echo '/dev/io/disk0 none swap' >"$machine/etc/fstab"
	iotree check 2>"$scratch/warnings"
	assert_contains "$(<"$scratch/warnings")" '/dev/io/disk0, which rests on its place alone'
}

test_an_administrator_can_ignore_a_serial() {
	mkdir "$machine/etc/iotree"
	echo 'serial:BAY?' >"$machine/etc/iotree/ignored-ids"
	disk vda 3 BAY3 one
	disk vdb 4 BAY4 two
	iotree scan >/dev/null
	power_off
	disk vda 3 BAY3 two
	disk vdb 4 BAY4 one
	iotree scan >/dev/null
	assert_equal "$(name_of vda) $(name_of vdb)" 'disk1 disk0'
}

test_a_folder_that_leads_out_of_itself_is_refused() {
	local target

	disk vda 3 A
	mkdir "$scratch/outside"
	for target in "$scratch/outside" ../../../../outside x/../..; do
		ln -sfn "$target" "$machine/etc/iotree"
		refute iotree scan 2>"$scratch/error"
		assert_contains "$(<"$scratch/error")" "the link $machine/etc/iotree leads out of"
	done
	assert_equal "$(ls -A "$scratch/outside")" ''
	rm "$machine/etc/iotree"
	mkfifo "$machine/etc/fstab"
	refute iotree check 2>"$scratch/error"
	assert_contains "$(<"$scratch/error")" 'etc/fstab is not a plain file'
}

test_a_folder_that_is_no_machine_is_refused() {
	rmdir "$machine/sys"
	refute iotree list 2>"$scratch/error"
	assert_contains "$(<"$scratch/error")" 'has no sys directory'
	machine=/
	refute iotree list 2>"$scratch/error"
	assert_contains "$(<"$scratch/error")" 'is the running system'
}

run_tests
