#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# iotree media.

# shellcheck source=selftests/tools/lib.sh
. ./lib.sh

test_a_huge_disk_moves_as_a_sparse_image_with_its_partitions() {
	mapfile -t disks < <(iotree configure 'sd(scsi(0),'{3,4}')' size=1T)
	echo 'start=2048 size=4096' | sfdisk -q --lock "${disks[0]}"
	head -c 4k /dev/urandom >"$scratch/page"
	far=$((200 << 20))
	dd if="$scratch/page" of="${disks[0]}" bs=4k seek=$far oflag=direct status=none

	assert_contains "$(iotree media save --progress "${disks[0]}" "$scratch/img" 2>&1)" \
		'1T of 1T (100%)'
	read -r size blocks < <(stat -c '%s %b' "$scratch/img")
	assert_equal "$size" $((1 << 40))
	((blocks < 128)) || fail "the image takes $blocks blocks"
	cmp -n 4096 "$scratch/page" "$scratch/img" 0 $((far * 4096))

	dd if="$scratch/page" of="${disks[1]}" bs=4k seek=9 oflag=direct status=none
	iotree media load "${disks[1]}" "$scratch/img"
	[[ -b ${disks[1]}p1 ]]
	read_page "${disks[1]}" $far | cmp - "$scratch/page"
	read_page "${disks[1]}" 9 | cmp -n 4096 - /dev/zero
}

test_pipes_work_and_a_bad_image_changes_nothing() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=1M memory=256K)
	head -c 8k /dev/urandom | tee "$scratch/good" | iotree media load "$dev" -
	truncate -s 1M "$scratch/good"

	truncate -s 2M "$scratch/long"
	refused 1 "cannot load $scratch/long" iotree media load "$dev" "$scratch/long"
	head -c 1M /dev/urandom >"$scratch/dense"
	refused 1 'memory' iotree media load "$dev" "$scratch/dense"
	gzip -k "$scratch/good"
	refused 1 'is in gzip format' iotree media load "$dev" "$scratch/good.gz"
	refused 1 'No such file' iotree media load "$dev" "$scratch/none"
	refused 1 'is empty' iotree media load "$dev" - < <(:)
	refused 1 'is busy' iotree media load "$dev" "$scratch/good" 3<"${dev/disk/rdisk}"
	refused 1 'has no medium' iotree media save 'scsi(0)' "$scratch/good"
	iotree media save "$dev" - | cmp - "$scratch/good"
}

test_a_full_filesystem_keeps_the_old_image() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=1M)
	dd if=/dev/urandom of="$dev" bs=1M count=1 oflag=direct iflag=fullblock status=none
	mount_scratch -t tmpfs -o size=64k none
	echo old >"$scratch/mnt/img"
	refused 1 'No space left' iotree media save "$dev" "$scratch/mnt/img"
	assert_equal "$(ls -A "$scratch/mnt") $(<"$scratch/mnt/img")" 'img old'
}

test_a_tape_moves_as_a_simh_file() {
	dev=$(iotree configure 'st(scsi(0),5)')
	# "abc", padded to an even length, a filemark, "de" and a filemark.
	printf '\3\0\0\0abc\0\3\0\0\0\0\0\0\0\2\0\0\0de\2\0\0\0\0\0\0\0' >"$scratch/expected"
	printf abc | dd of="${dev}n" status=none
	printf de | dd of="$dev" status=none
	iotree media save "$dev" "$scratch/saved.tap"
	cmp "$scratch/expected" "$scratch/saved.tap"

	printf other | dd of="$dev" status=none
	iotree media load "$dev" "$scratch/saved.tap"
	head -c 23 "$scratch/expected" >"$scratch/cut.tap"
	refused 1 "cannot load $scratch/cut.tap" iotree media load "$dev" "$scratch/cut.tap"
	assert_equal "$(cat "${dev}n"),$(cat "$dev")" abc,de

	iotree media protect "$dev"
	refute dd if="$scratch/expected" of="$dev" status=none
	iotree media unprotect "$dev"
	dd if="$scratch/expected" of="$dev" status=none
}

run_tests
