# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the tests of the commands for emulated devices share.

# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh
# shellcheck source=selftests/lib/table.sh
. ../lib/table.sh

teardown() {
	if mountpoint -q "$scratch/mnt"; then umount "$scratch/mnt"; fi
	iotree deconfigure --all --force
}

# The table and the machine, which a refused command must leave as they were.
state() {
	cat /etc/iotree/instances
	echo /sys/bus/iotree/devices/*
}

# refused STATUS PART COMMAND...: it fails with one line, which holds PART
refused() {
	local expected=$1 part=$2 status=0 lines

	shift 2
	"$@" >"$scratch/out" 2>"$scratch/err" || status=$?
	mapfile -t lines <"$scratch/err"
	[[ $status == "$expected" && ${#lines[@]} == 1 && ${lines[0]} == *"$part"* ]] ||
		fail "line ${BASH_LINENO[0]}: $*: got status $status and '${lines[*]}'," \
			"expected $expected and one line with '$part'"
	[[ ! -s $scratch/out ]] || fail "line ${BASH_LINENO[0]}: $*: printed '$(<"$scratch/out")'"
}

mount_scratch() {
	mkdir -p "$scratch/mnt"
	mount "$@" "$scratch/mnt"
}

# read_page DEVICE N: the Nth 4 KiB, past the page cache
read_page() {
	local flag=direct

	[[ -b $1 ]] || flag=fullblock
	dd if="$1" bs=4k skip="$2" count=1 iflag=$flag status=none
}
