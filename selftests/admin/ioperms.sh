#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# /etc/ioperms, on /dev and /hw.
# shellcheck source=selftests/admin/lib.sh
. ./lib.sh

unit=/hw/emul/scsi_ctlr/0/target

# has PERMISSIONS PATH...
has() {
	local expected=$1 path found

	shift
	for path; do
		found=$(stat -L -c '%a %U %G' "$path")
		[[ $found == "$expected" ]] ||
			fail "line ${BASH_LINENO[0]}: $path has $found, not $expected"
	done
}

replay_events() {
	udevadm trigger --action=add "$@"
	udevadm trigger --action=change --settle "$@"
}

test_lines_for_absent_devices_apply_at_hotplug_and_outlast_events() {
	local disks

	mount_hw
	cat >/etc/ioperms <<-END
		/dev/dsk/dks*d3*                   0640  nobody  sys
		$unit/4/lun/*/disk/volume/block    0604  daemon  tape
		/dev/dsk/dks*d3s1                  0600  bin     bin
	END
	mapfile -t disks < <(iotree configure 'sd(scsi(0),'{3,4,5}')' size=8M)
	add_partition "${disks[0]}"
	for _ in before after; do
		has '640 nobody sys' "${disks[0]}" "$unit/3/lun/0/disk/volume/block"
		has '600 bin bin' "${disks[0]}p1" "$unit/3/lun/0/disk/partition/1/block"
		has '604 daemon tape' "${disks[1]}" "$unit/4/lun/0/disk/volume/block"
		has '660 root disk' "${disks[2]}"
		replay_events "${disks[@]}" "${disks[0]}p1"
	done
	setpriv --reuid=nobody --regid=nogroup --clear-groups \
		head -c 512 "${disks[0]}" "$unit/3/lun/0/disk/volume/block" >/dev/null
	udevadm test "/sys/class/block/iotsd0.3.0" >"$scratch/log" 2>&1
	assert_contains "$(<"$scratch/log")" 'zz-iotree-ioperms.rules'
	refute grep -E "^run: |RUN\{|(Starting|skipping execution of) '.*iotree" "$scratch/log"
}

test_permissions_follow_a_name_and_end_with_their_line() {
	local disk

	mount_hw
	disk=$(iotree configure 'sd(scsi(0),3)' size=8M)
	echo "/dev/io/disk88 0666 nobody sys" >/etc/ioperms
	iotree renumber "$disk" 88
	has '666 nobody sys' /dev/io/disk88 /hw/disk/disk88
	iotree renumber disk88 "${disk##*disk}"
	has '660 root disk' "$disk"
	has '600 root root' "$unit/3/lun/0/disk/volume/block"

	echo "/hw/disk/${disk##*/} 0666 nobody sys" >/etc/ioperms
	ioconfig -f /hw
	has '666 nobody sys' "$disk" "/hw/disk/${disk##*/}"
	rm /etc/ioperms
	iotree ioperms
	has '660 root disk' "$disk"
	has '600 root root' "/hw/disk/${disk##*/}"
}

test_a_wildcard_stops_at_a_slash_and_reaches_links_of_other_rules() {
	local disk

	mount_hw
	printf '%s 0666 nobody sys\n' '/dev/ds*vol' '/dev/disk/by-label/mine*' >/etc/ioperms
	disk=$(iotree configure 'sd(scsi(0),3)' size=8M)
	replay_events "$disk"
	has '660 root disk' "$disk"
	mkswap --quiet --label mine1 "$disk"
	replay_events "$disk"
	has '666 nobody sys' "$disk" "$unit/3/lun/0/disk/volume/block"
}

test_a_wrong_line_is_named_and_the_others_apply() {
	printf '/dev/full %s\r\n' '0666 nosuch root' '0620 daemon sys' '0999 root root' >/etc/ioperms
	assert_fails 1 "/etc/ioperms:1: unknown user 'nosuch'" iotree ioperms
	assert_fails 1 "/etc/ioperms:3: the mode '0999'" ioconfig -f /hw
	replay_events /dev/full
	has '620 daemon sys' /dev/full
	rm /etc/ioperms
	iotree ioperms
	has '666 root root' /dev/full
}

run_tests
