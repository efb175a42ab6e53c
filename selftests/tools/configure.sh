#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# iotree configure and deconfigure.

# shellcheck source=selftests/tools/lib.sh
. ./lib.sh

test_a_configured_disk_takes_ext4_and_passes_fio() {
	if [[ -d /sys/module/iotree ]]; then rmmod iotree; fi
	refused 1 'need root' setpriv --reuid 65534 --clear-groups iotree configure 'ser(0)'

	dev=$(iotree configure 'sd(scsi(0),3)' size=64M)
	assert_matches "$dev" '^/dev/io/disk[0-9]+$'
	assert_equal "$(blockdev --getsize64 "$dev")" $((64 << 20))
	read -r major minor < <(stat -Lc '%Hr %Lr' "$dev")
	((major >= 300 && major <= 383)) || fail "the major is $major"
	assert_equal "$minor" $((${dev#*disk} * 64))
	[[ -c ${dev/disk/rdisk} ]]

	mkfs.ext4 -q -L configured "$dev"
	wait_until test -b /dev/disk/by-label/configured
	mount_scratch "$dev"
	fio --name=verify --filename="$scratch/mnt/data" --size=2M --rw=randwrite --bs=16k \
		--direct=1 --verify=crc32c --verify_fatal=1 --verify_state_save=0 >"$scratch/fio"

	before=$(state)
	refused 1 'sd(scsi(0),3) is busy' iotree deconfigure "$dev"
	refused 1 'sd(scsi(0),3) is busy' iotree deconfigure --all
	assert_equal "$(state)" "$before"
	umount "$scratch/mnt"
	e2fsck -fn "$dev"

	iotree deconfigure "${dev##*/}"
	[[ ! -L $dev && ! -L ${dev/disk/rdisk} ]]
	assert_equal "$(iotree configure 'sd(scsi(0), 0x3, 0)')" "$dev"
}

test_a_mistake_fails_with_one_sentence_and_changes_nothing() {
	iotree configure 'sd(scsi(0),3)'
	before=$(state)
	refused 1 'sd(scsi(0),3' iotree configure 'sd(scsi(0),3'
	refused 1 'sd(scsi(0),3) is already configured' iotree configure 'sd(scsi(0),3,0)'
	refused 1 "did you mean 'sd'" iotree configure 'disk(scsi(0),4)'
	refused 1 "did you mean 'size'" iotree configure 'sd(scsi(9),4)' szie=1M
	refused 1 'huge' iotree configure 'sd(scsi(9),4)' size=huge
	refused 2 "'size' is not an option" iotree configure 'sd(scsi(9),4)' size 1M
	refused 1 'still has sd(scsi(0),3)' iotree deconfigure 'scsi(0)'
	refused 1 'sd(scsi(0),4) is not configured' iotree deconfigure 'sd(scsi(0),'{3,4}')'
	refused 1 'vda is not an emulated device' iotree deconfigure vda
	refused 1 'lab:3: ' iotree configure --file "$(lab 'board(8)' 'sd(scsi(9),1)' 'fault none')"
	refused 1 'lab:2: board(8) is given twice' iotree configure -f "$(lab 'board(8)' 'board(8)')"
	assert_equal "$(state)" "$before"
}

lab() {
	printf '%s\n' "$@" >"$scratch/lab"
	echo "$scratch/lab"
}

# Not always adjacent, since other tests release numbers.
two_lowest_free_disks() {
	awk '$1 == "disk" { held[$2] }
		END { for (n = 0; found < 2; n++) if (!(n in held)) { print n; found++ } }' \
		/etc/iotree/instances | xargs
}

test_a_file_of_specs_takes_one_commit() {
	# Specs that no earlier run has numbered.
	first=$(generation)
	free=$(two_lowest_free_disks)
	bus=$((100 + first % 900))
	file=$(lab "sd(scsi($bus),"{10,9}") size=1M" "scsi($bus) timeout=7s" "board($bus)")
	mapfile -t paths < <(iotree configure --file "$file")
	assert_equal "$(generation)" $((first + 1))
	assert_matches "${paths[*]}" '^(/dev/io/disk[0-9]+ ){2}ctlr[0-9]+ /dev/io/board[0-9]+$'
	assert_equal "${paths[1]#*disk} ${paths[0]#*disk}" "$free"
	assert_contains "$(iotree show "${paths[2]}")" timeout=7s
	assert_equal "$(iotree configure --keep-existing --file - <"$file" | xargs)" "${paths[*]}"

	iotree deconfigure --file "$file"
	assert_equal "$(ls /sys/bus/iotree/devices)" ''
	assert_equal "$(generation)" $((first + 1))
}

spec_of() {
	cat "/sys/class/block/$(basename "$(realpath "$1")")/device/spec"
}

test_a_model_alone_takes_a_free_address_and_the_table_does_not_grow() {
	mapfile -t paths < <(iotree configure sd sd size=1M st ser board scsi)
	assert_matches "${paths[*]}" \
		'^(/dev/io/disk[0-9]+ ){2}/dev/io/tape[0-9]+ /dev/io/serial[0-9]+ /dev/io/board[0-9]+ ctlr'
	assert_equal "$(blockdev --getsize64 "${paths[1]}")" $((1 << 20))
	first=$(generation)
	iotree deconfigure "${paths[@]}"
	assert_equal "$(iotree configure sd sd size=1M st ser board scsi | xargs)" "${paths[*]}"
	assert_equal "$(generation)" "$first"

	before=$(state)
	refused 1 "did you mean 'sd'" iotree configure disk
	refused 1 'huge' iotree configure sd size=1M board size=huge
	refused 2 "not 'sd' alone" iotree configure --keep-existing sd
	assert_equal "$(state)" "$before"
}

test_parallel_jobs_get_a_disk_each() {
	for job in 1 2 3; do
		for _ in 1 2; do
			dev=$(iotree configure sd size=${job}M)
			echo "$job $(($(blockdev --getsize64 "$dev") >> 20)) $dev"
			iotree deconfigure "$dev"
		done >"$scratch/job$job" &
		jobs+=($!)
	done
	for job in "${jobs[@]}"; do wait "$job"; done
	assert_equal "$(awk '$1 == $2' "$scratch"/job? | wc -l)" 6
	(($(awk '{ print $3 }' "$scratch"/job? | sort -u | wc -l) <= 3))
}

test_a_free_address_is_none_that_was_saved_or_asked_for() {
	defer rm -f /etc/iotree/machine
	mapfile -t lent < <(iotree configure sd sd)
	spec_of "${lent[0]}" >/etc/iotree/machine
	iotree configure --keep-existing "$(spec_of "${lent[1]}")"
	iotree deconfigure --all

	own=$(iotree configure scsi)
	dev=$(iotree configure sd)
	[[ $dev != "${lent[0]}" && $dev != "${lent[1]}" ]] || fail "$dev is taken over"
	iotree deconfigure "$own"
	rm /etc/iotree/machine
	assert_equal "$(iotree configure sd)" "${lent[0]}"
}

test_a_driver_that_cannot_bind_has_its_record_withdrawn() {
	iotree configure 'sd(scsi(0),3)'
	iotree deconfigure --recursive 'scsi(0)'
	defer iotree scan
	defer sed -i "s/^major sd .*/$(grep '^major sd ' /etc/iotree/instances)/" /etc/iotree/instances
	sed -i '/^major sd /s/3[0-9][0-9]/200/g' /etc/iotree/instances

	refused 1 200 iotree configure 'board(77)' 'sd(scsi(77),0)'
	assert_equal "$(ls /sys/bus/iotree/devices)" ''
	refute grep '(77)' /etc/iotree/instances
}

test_ctrl_c_takes_back_a_batch_and_its_records() {
	iotree configure 'scsi(0)'
	udevadm settle
	first=$(generation)
	before=$(state | grep -v ^generation)
	# The signal comes when the disks are plugged in and their records are being written.
	assert_fails 130 '' env --default-signal=INT strace -o "$scratch/calls" -e trace=fsync \
		-e inject=fsync:signal=INT:when=1 iotree configure 'sd(scsi(0),'{70,71}')'
	udevadm settle
	assert_equal "$(generation)" $((first + 2))
	assert_equal "$(state | grep -v ^generation)" "$before"
}

test_save_clear_forgets_the_machine_and_leaves_the_devices() {
	dev=$(iotree configure 'sd(scsi(0),3)')
	iotree save
	grep -qF 'sd(scsi(0),3)' /etc/iotree/machine
	iotree save --clear
	[[ -b $dev && ! -e /etc/iotree/machine ]]
	refused 1 'no machine is saved' iotree restore
}

test_force_pulls_out_a_disk_that_is_open() {
	dev=$(iotree configure 'sd(scsi(0),3)')
	exec 3<"${dev/disk/rdisk}"
	iotree deconfigure --force "$dev"
	[[ ! -L $dev ]]
	assert_fails 1 'Input/output error' dd bs=512 count=1 of=/dev/null <&3
	exec 3<&-
}

test_a_profile_gives_options_and_rules() {
	dev=$(iotree configure 'sd(scsi(0),3)' profile=failing-disk size=48M)
	assert_equal "$(blockdev --getsize64 "$dev")" $((48 << 20))
	assert_fails 1 'Input/output error' read_page "${dev/disk/rdisk}" 8192
	iocn=$(iotree profile list | awk '$1 == "failing-disk" { print $2 }')
	assert_equal "$(iotree profile copy "$iocn" 900)" 900
	iotree profile unload "$iocn"
	assert_equal "$(iotree profile show 900)" "$(iotree profile show failing-disk)"
	iotree profile unload 900

	for file in /usr/share/iotree/profiles/*; do
		iotree profile unload "$(iotree profile load "$file")"
	done
	refused 1 "did you mean 'hdd'" iotree configure 'sd(scsi(0),4)' profile=hd
	refused 1 'line 4' iotree profile load "$(lab '# mine' 'iotree-profile 1' 'model sd' 'fault x')"
	refused 1 ' sd' iotree configure 'board(0)' profile=hdd
	assert_matches "$(iotree profile list | grep ^hdd)" '^hdd +- '
}

run_tests
