#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lboot, systune and iotree tune, on a tree of files.
# shellcheck source=selftests/lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"

program=$(realpath "${IOTREE:-${BUILD:-build}/iotree}")
shipped=$(realpath "$(dirname "$0")/../../udev/sysgen")

setup() {
	cd "$scratch" || exit
	mkdir -p etc boot
	cp -r "$shipped" etc/iotree
}

iotree() {
	"$program" --root "$scratch" "$@"
}

test_the_shipped_files_and_their_examples_are_right() {
	assert_equal "$(iotree lboot 2>&1)" ''
	refute test -e etc/modprobe.d
	sed -i -E 's/^\*([A-Z_]+:)/\1/' etc/iotree/system/local.sm
	iotree lboot -nv >plan
	assert_contains "$(<plan)" 'set sd queue_depth = 16'
	assert_contains "$(<plan)" 'if pci:8086:10d3, include e1000e'
}

test_statements_that_contradict_each_other_are_all_named() {
	echo 'cr - - - board' >etc/iotree/master.d/vital
	printf '%s\n' 'EXCLUDE: scsi board floppy' 'INCLUDE: sd' 'DEVICE: st(scsi(0),1)' \
		>etc/iotree/system/a.sm
	printf '%s\n' 'DRIVER_ADMIN: sdd a=b' 'DEVICE_ADMIN: /hw/cpunum/1 NOINTR=1' \
		'DEVICE_ADMIN: /hw/emul/ser/0 INTR_TARGET=/hw/cpunum/1' >etc/iotree/system/b.sm
	touch etc/iotree/system/c.conf
	refute iotree lboot 2>errors
	for part in 'a.sm:1: board cannot be excluded' 'a.sm:2: sd cannot be included: scsi is' \
		'a.sm:3: left out' "b.sm:1: no file in master.d has the prefix 'sdd'" \
		'b.sm:3: INTR_TARGET is /hw/cpunum/1, which has NOINTR' 'c.conf: not read'; do
		assert_contains "$(<errors)" "$part"
	done
	assert_equal "$(grep -v '^#' etc/modprobe.d/iotree-exclude.conf)" 'blacklist floppy'
}

test_a_fixed_major_goes_into_the_table_unless_it_is_taken() {
	echo 'bc sd_ 340 - scsi' >etc/iotree/master.d/sd
	iotree lboot -n
	refute test -e etc/iotree/instances
	iotree lboot
	assert_matches "$(<etc/iotree/instances)" 'major +sd +block=340 +char=340'
	echo 'bc sd_ - - scsi' >etc/iotree/master.d/sd
	echo 'c st_ 340 - scsi' >etc/iotree/master.d/st
	assert_fails 1 'master.d/st:1: the table has given major 340 to sd' iotree lboot
}

test_tunables_are_recorded_for_modprobe_and_reset() {
	printf 'maxbios 0x20\nmemory_limit = 2G\nquit\nmaxbios 1\n' | iotree systune -i
	assert_equal "$(grep -v '^#' etc/modprobe.d/iotree-stune.conf)" \
		$'options iotree maxbios=32\noptions iotree memory_limit=2147483648'
	assert_equal "$(iotree systune maxbios)" \
		$' group: tracing (dynamically changeable)\n\tmaxbios = 32 (0x20)'
	assert_fails 1 "did you mean 'maxbios'" iotree tune maxbio=1
	assert_fails 2 'expected NAME=VALUE' iotree tune maxbios 1
	iotree tune --reset maxbios memory_limit
	refute test -e etc/modprobe.d/iotree-stune.conf
}

run_tests
