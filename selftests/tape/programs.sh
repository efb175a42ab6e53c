#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Programs written for real tape drives, unmodified.

# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh

drive=$(iotree configure 'st(scsi(0),4)') || exit
trap 'iotree deconfigure --all --force' EXIT
udevadm settle
export TAPE=${drive}n

setup() {
	cd "$scratch" || exit
	mt-st rewind
	mt-st erase
}

test_every_node_has_its_name_and_minor() {
	local minor suffix

	minor=$((${drive##*tape} * 8))
	for suffix in '' n b nb v nv bv nbv; do
		assert_equal "$(stat -Lc '%Lr %G' "$drive$suffix")" "$((minor++)) tape"
	done
}

test_tar_writes_lists_appends_to_and_extracts_archives() {
	head -c 300000 /dev/urandom >one
	echo two >two
	echo three >three
	tar -c one
	tar -c two
	mt-st asf 1
	assert_equal "$(tar -tf "$drive")" two

	tar -rf "$drive" three
	mkdir out
	tar -xf "$drive" -C out
	cmp one out/one
	cmp three out/three
}

test_tar_continues_on_a_second_volume() {
	local first second

	first=$(iotree configure 'st(scsi(0),5)' size=256K)
	second=$(iotree configure 'st(scsi(0),6)' size=256K)
	head -c 400000 /dev/urandom >big
	tar -cM -f "$first" -f "$second" big </dev/null
	mkdir out
	tar -xM -f "$first" -f "$second" -C out </dev/null
	cmp big out/big
}

test_dd_keeps_its_blocks_and_the_swapping_node_matches_conv_swab() {
	head -c 100000 /dev/urandom >data
	dd if=data of="$drive" bs=32k status=none
	assert_contains "$(dd if="$drive" of=back bs=64k 2>&1)" "0+4 records in"
	cmp data back
	dd if="${drive}b" bs=32k conv=swab status=none | cmp data -
	assert_fails 1 "Cannot allocate memory" dd if="$drive" of=back bs=512
}

test_mt_moves_the_tape_and_reports_where_it_is() {
	mt-st setblk 512
	mt-st setdensity 2
	dd if=/dev/zero of="$TAPE" count=3 status=none
	mt-st weof 2
	mt-st rewind
	assert_matches "$(mt-st status)" "size 512 bytes. Density code 0x2.*BOT.* ONLINE"
	mt-st fsr 2
	assert_contains "$(mt-st status)" "File number=0, block number=2"
	mt-st eod
	assert_matches "$(mt-st status)" "File number=3.*EOD"
	mt-st bsf 2
	assert_equal "$(mt-st tell)" "At block 4."
	mt-st seek 1
	assert_equal "$(mt-st tell)" "At block 1."
	assert_fails 2 "Input/output error" mt-st fsf 9

	mt-st offline
	assert_contains "$(mt-st status)" DR_OPEN
	mt-st load
	assert_matches "$(mt-st status)" "size 0 bytes.*BOT"
}

# It writes 20,000 blocks, so they are made small.
test_the_test_command_of_btape_passes() {
	cat >sd.conf <<-END
		Storage {
		  Name = test
		  WorkingDirectory = "$PWD"
		  Pid Directory = "$PWD"
		}
		Director {
		  Name = director
		  Password = "unused"
		}
		Device {
		  Name = drive
		  Media Type = iotree
		  Archive Device = $TAPE
		  Maximum Block Size = 1024
		}
	END
	printf 'test\nquit\n' | btape -c "$PWD/sd.conf" drive >log 2>&1
	tr -d '\0' <log >report
	cat report
	assert_equal "$(grep -ci 'test succeeded' report)" 3
	assert_equal "$(grep -c 'This is correct' report)" 6
	# Bacula 15's block header is 8 bytes longer than Bacula 9's.
	grep -Eq 'Total files=4, blocks=7, bytes = 6,(720|776)' report
	refute grep -E "NOT correct|[Tt]est failed|ERR=" report
}

run_tests
