#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# iotree fault, trace and powerfail, and the counters in iotree show.

# shellcheck source=selftests/tools/lib.sh
. ./lib.sh

test_a_bad_range_is_listed_counted_traced_and_cleared() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=8M retries=0)
	raw=${dev/disk/rdisk}
	id=$(iotree fault "$dev" bad start=4M length=4K)
	iotree trace --errors --count 1 --seconds 120 "$dev" >"$scratch/trace" &
	wait_until test -s "$scratch/trace"

	read_page "$raw" 1023 >/dev/null
	assert_fails 1 'Input/output error' read_page "$raw" 1024
	wait $!
	assert_matches "$(<"$scratch/trace")" 'sd\(scsi\(0\),3\) +done +read +4194304 +0 +hard error'
	assert_matches "$(iotree fault)" "sd\(scsi\(0\),3\) +$id +1 +bad start=4M length=4K"
	shown=$(iotree show "$dev")
	assert_matches "$shown" 'Failures: +1 errors'
	assert_contains "$shown" 'read of 4096 bytes at 4194304: hard error'
	assert_contains "$(iotree show --json "$dev")" '"errors":1,'

	refused 1 "did you mean 'latency'" iotree fault "$dev" latncy time=1ms
	refused 1 "no fault rule with the ID '99'" iotree fault "$dev" clear "$id" 99
	iotree fault "$dev" clear "$id"
	read_page "$raw" 1024 >/dev/null
	assert_fails 1 '"faults":[]' iotree fault --json "$dev"
}

read_is_traced() {
	read_page "${dev/disk/rdisk}" 1 >/dev/null && [[ -s $scratch/trace ]]
}

test_a_trace_in_json_pairs_each_completion_with_its_request() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=8M retries=0)
	iotree fault "$dev" bad start=4M length=4K
	udevadm settle
	iotree trace --json --seconds 120 "$dev" >"$scratch/trace" &
	# There is no heading to wait for.
	wait_until read_is_traced
	refute read_page "${dev/disk/rdisk}" 1024
	kill -TERM $!
	wait $! || assert_equal $? 143
	assert_equal "$(jq -sc '.[-2:] | map(.event, .op, .offset, .result) +
		[.[0].request == .[1].request, .[1].latency_ns > 0]' "$scratch/trace")" \
		'["request","read",4194304,null,"completion","read",4194304,"hard error",true,true]'
}

test_ext4_recovers_and_only_a_program_that_omits_fsync_loses_data() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=32M cache=yes)
	mkfs.ext4 -q -E lazy_itable_init=0,lazy_journal_init=0 "$dev"
	mount_scratch -o commit=600 "$dev"
	head -c 64k /dev/urandom >"$scratch/data"
	dd if=/dev/zero of="$scratch/mnt/careless" bs=64k count=1 conv=fsync status=none
	dd if="$scratch/data" of="$scratch/mnt/careful" bs=64k conv=fsync status=none
	# O_DIRECT takes this as far as the disk's cache, so it is the disk that loses it.
	dd if="$scratch/data" of="$scratch/mnt/careless" bs=64k oflag=direct conv=notrunc status=none
	cmp "$scratch/data" "$scratch/mnt/careless"

	# More than the file's own, if metadata was written back meanwhile.
	assert_matches "$(iotree powerfail "$dev")" '^unflushed sectors: ([0-9]+) lost$'
	((BASH_REMATCH[1] >= 128)) || fail "only ${BASH_REMATCH[1]} sectors were lost"
	umount "$scratch/mnt"
	assert_contains "$(dumpe2fs -h "$dev" 2>&1)" needs_recovery
	mount_scratch "$dev"
	cmp "$scratch/data" "$scratch/mnt/careful"
	head -c 64k /dev/zero | cmp - "$scratch/mnt/careless"
	umount "$scratch/mnt"
	e2fsck -fn "$dev"
}

# Appends to a log until that fails, and says how many lines were acknowledged.
keep_a_log() {
	local count=0

	while ((count < 50)) && echo $((count + 1)) |
		dd of="$scratch/mnt/log" oflag=append conv=notrunc,fsync status=none 2>/dev/null; do
		((++count))
	done
	echo $count
}

test_ext4_keeps_what_it_acknowledged_before_a_rule_cut_the_power() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=16M cache=yes)
	mkfs.ext4 -q -E lazy_itable_init=0,lazy_journal_init=0 "$dev"
	mount_scratch -o commit=600 "$dev"
	refused 1 'no powerfail rule to wait for' iotree powerfail --wait "$dev"
	iotree fault "$dev" powerfail op=flush after=3 tear=yes seed=1
	assert_contains "$(iotree save --print)" 'fault powerfail op=flush after=3 seed=1 count=1 tear=yes'
	keep_a_log >"$scratch/lines" &
	assert_contains "$(iotree powerfail --wait "$dev" 2>&1)" "the mount on $scratch/mnt"
	assert_contains "$(iotree show --json "$dev")" '"powered":false'
	wait $!
	assert_matches "$(<"$scratch/lines")" '^[1-3]$'

	umount "$scratch/mnt"
	iotree powerfail --on "$dev"
	mount_scratch "$dev"
	assert_equal "$(<"$scratch/mnt/log")" "$(seq "$(<"$scratch/lines")")"
	umount "$scratch/mnt"
	e2fsck -fn "$dev"
}

test_a_loop_device_is_cut_off_with_the_disk_under_it() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=16M cache=yes)
	mkfs.ext4 -q -E lazy_itable_init=0,lazy_journal_init=0 "$dev"
	loop=$(losetup --find --show --direct-io=on "$dev")
	defer losetup --detach-all
	mount_scratch -o commit=600 "$loop"
	dd if=/bin/bash of="$scratch/mnt/file" bs=64k count=1 oflag=direct status=none
	assert_matches "$(iotree powerfail "$dev" 2>&1)" \
		"released by the mount on $scratch/mnt, .*${loop#/dev/}"
	assert_fails 1 'error syncing' sync "$scratch/mnt/file"
	umount "$scratch/mnt"
	losetup --detach "$loop"
	wait_until is_released

	mount_scratch "$(losetup --find --show --direct-io=on "$dev")"
	[[ ! -e $scratch/mnt/file ]]
	dd if=/bin/bash of="$scratch/mnt/file" bs=64k count=1 conv=fsync status=none
	umount "$scratch/mnt"
	losetup --detach-all
}

is_released() {
	[[ $(iotree show --json "$dev") == *'"fenced":false,"holders":[]'* ]]
}

# LVM reads the label of each disk before it removes a map.
test_mapped_disks_are_cut_together_and_their_labels_can_be_read() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=2M cache=yes)
	other=$(iotree configure 'sd(scsi(0),4)' size=2M cache=yes)
	printf '0 2048 linear %s 2048\n2048 2048 linear %s 2048\n' "$dev" "$other" |
		dmsetup create cut
	defer dmsetup remove_all
	dd if=/dev/urandom of=/dev/mapper/cut bs=1M count=2 oflag=direct status=none
	assert_contains "$(iotree powerfail --json "$dev" "$other" 2>"$scratch/err")" \
		'"devices":2,"sectors_lost":4096,'
	assert_equal "$(grep -c 'released by .*dm-[0-9]* (cut)' "$scratch/err")" 2
	assert_matches "$(iotree show "$dev")" 'Fenced: .*dm-[0-9]+ \(cut\)'
	read_page "$dev" 0 >/dev/null
	assert_fails 1 'Input/output error' read_page /dev/mapper/cut 0
	dmsetup remove --retry cut
	wait_until is_released
}

# Prints the sum of what a torn write leaves on a blank disk.
tear() {
	blkdiscard -f "$dev" 2>/dev/null
	sync "$dev"
	dd if="$scratch/data" of="$raw" bs=64k status=none
	assert_matches "$(iotree powerfail --seed "$1" "$dev")" ' [1-9][0-9]* lost, [1-9][0-9]* kept'
	dd if="$raw" bs=64k count=1 status=none | cksum
}

test_a_seed_repeats_a_torn_write() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=1M cache=yes)
	raw=${dev/disk/rdisk}
	head -c 64k /dev/urandom >"$scratch/data"
	first=$(tear 7)
	again=$(tear 7)
	other=$(tear 8)
	assert_equal "$again" "$first"
	[[ $other != "$first" ]]

	iotree powerfail --off 'scsi(0)' >/dev/null
	assert_fails 1 'No such device or address' read_page "$raw" 0
	iotree powerfail --on
	read_page "$raw" 0 >/dev/null
}

run_tests
