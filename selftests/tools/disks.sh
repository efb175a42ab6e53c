#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Emulated disks as lsblk, ext4 and dm-multipath meet them, and iotree resize.

# shellcheck source=selftests/tools/lib.sh
. ./lib.sh

described() {
	lsblk -dnro MODEL,SERIAL,ROTA,PHY-SEC,SCHED "$1"
}

test_lsblk_describes_a_disk() {
	dev=$(iotree configure 'sd(scsi(0),3)' model=ST4000 serial=Z1/..2 physical_block_size=4K \
		latency=1us)
	assert_equal "$(described "$dev")" 'ST4000 Z1/..2 0 4096 mq-deadline'
	dev=$(iotree configure 'sd(scsi(0),4)' profile=hdd)
	assert_equal "$(described "$dev")" 'IOTREE-HDD sd0.4.0 1 512 mq-deadline'
	refused 1 'physical_block_size must be' \
		iotree configure 'sd(scsi(0),5)' block_size=4K physical_block_size=512

	# Each page by itself, as the page cache writes a disk, would be 4,096 requests.
	dd if=/dev/zero of="$dev" bs=1M count=16 conv=fsync status=none
	read -r _ _ _ _ writes _ sectors _ </sys/block/iotsd0.4.0/stat
	assert_equal "$sectors" 32768
	((writes < 1024)) || fail "16 MiB took $writes requests"
}

test_a_mounted_disk_grows_and_the_size_is_saved() {
	dev=$(iotree configure 'sd(scsi(0),3)' size=16M latency=1us)
	mkfs.ext4 -q -E lazy_itable_init=0,lazy_journal_init=0 "$dev"
	mount_scratch "$dev"
	iotree resize "$dev" 48M
	iotree resize "$dev" 64M
	resize2fs "$dev"
	dd if=/dev/zero of="$scratch/mnt/big" bs=1M count=20 conv=fsync status=none
	assert_contains "$(iotree show --json "$dev")" '"size":"64M"'
	assert_contains "$(iotree save --print)" 'sd(scsi(0),3) latency=1us size=64M'

	refused 1 'would lose the last 33554432; use --shrink' iotree resize "$dev" 32M
	refused 1 "size must be a size such as" iotree resize "$dev" big
	refused 1 'scsi devices cannot be resized' iotree resize 'scsi(0)' 1G
	umount "$scratch/mnt"
	e2fsck -fn "$dev"
	iotree resize --shrink "$dev" 32M
	assert_equal "$(blockdev --getsize64 "$dev")" $((32 << 20))
}

# path_after_a_read DISK SECTOR: A or F, from a multipath map of the default kind
path_after_a_read() {
	local number status

	number=$(lsblk -dnro MAJ:MIN "$1")
	dmsetup create paths --noudevsync \
		--table "0 16384 multipath 0 0 1 1 round-robin 0 1 1 $number 1"
	dmsetup mknodes paths
	read_page /dev/mapper/paths 0 >/dev/null
	if read_page /dev/mapper/paths $(($2 / 8)) >/dev/null 2>&1; then fail "sector $2 was read"; fi
	status=$(dmsetup status paths)
	dmsetup remove --retry paths
	status=${status#*"$number "}
	echo "${status%% *}"
}

# scsi_debug's bad sectors begin at 0x1234.
test_multipath_keeps_a_path_with_a_bad_sector_as_it_does_for_sd() {
	modprobe -a dm-multipath dm-round-robin
	modprobe scsi_debug dev_size_mb=8 opts=2 delay=0
	defer wait_until rmmod scsi_debug
	defer dmsetup remove_all
	real='/sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/target*/*/block/*'
	wait_until compgen -G "$real"
	udevadm settle
	real=$(compgen -G "$real")
	assert_equal "$(path_after_a_read "/dev/${real##*/}" 4660)" A

	for errors in linux:A dgux:F; do
		dev=$(iotree configure sd size=8M latency=1us errors=${errors%:*})
		iotree fault "$dev" bad start=$((4660 * 512)) length=512 >/dev/null
		assert_equal "$(path_after_a_read "$dev" 4660)" ${errors#*:}
	done
}

run_tests
