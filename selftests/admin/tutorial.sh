#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The sample block driver, and its page.
# shellcheck source=selftests/admin/lib.sh
. ./lib.sh
# shellcheck source=selftests/lib/tutorial.sh
. ../lib/tutorial.sh

page=/usr/share/doc/iotree/Documentation/drivers/writing-a-block-driver.md
source=/usr/share/iotree/sample/drum.c

test_the_excerpts_are_from_the_source() {
	local excerpts excerpt

	mapfile -d @ -t excerpts < <(awk '/^```/ { if (inside) printf "@"; inside = $0 == "```c"; next }
		inside' $page)
	((${#excerpts[@]} >= 5 && $(wc -l <$source) < 200))
	for excerpt in "${excerpts[@]}"; do
		[[ $(<$source) == *"$excerpt"* ]] || fail "drum.c does not have: $excerpt"
	done
}

test_the_tutorial_runs_as_written() {
	cp helpers/drum.ko "$scratch"
	cd "$scratch"
	assert_runs_as_written $page
}

test_a_drum_keeps_its_data_and_can_be_pulled_in_the_middle_of_a_turn() {
	local drum reader

	modprobe iotree
	insmod helpers/drum.ko
	defer rmmod drum
	assert_fails 1 'size must be whole pages' iotree configure drum size=5000
	drum=$(iotree configure drum size=2M)
	assert_equal "$(blockdev --getss --getmaxsect "$drum" | xargs)" '512 512'
	head -c 2M /dev/urandom >"$scratch/data"
	dd if="$scratch/data" of="$drum" bs=1M oflag=direct conv=fsync status=none
	dd if="$drum" bs=300k iflag=direct status=none | cmp - "$scratch/data"
	assert_fails 1 'No such device or address' \
		python3 -c 'import mmap; mmap.mmap(0, 8192, offset=(2 << 20) - 4096)' <>"${drum/drum/rdrum}"

	iotree deconfigure "$drum"
	drum=$(iotree configure drum turn=100ms size=1G)
	dd if="$drum" of=/dev/null iflag=direct status=none &
	reader=$!
	wait_until grep -qs blkdev_read_iter "/proc/$reader/stack"
	iotree deconfigure --force "$drum"
	# A disk that is gone has no size, so the reader gets an error or the end of the file.
	wait "$reader" || true
	wait_until rmmod drum
}

run_tests
