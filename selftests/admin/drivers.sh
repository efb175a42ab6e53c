#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What the writer of a driver meets: its registration, its options and its numbers.
# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh

setup() {
	modprobe iotree
}

teardown() {
	[[ ! -d /sys/module/iotree_gauge ]] || rmmod iotree_gauge
}

test_a_mistake_is_refused_at_registration_with_a_sentence() {
	local mistake sentence

	while read -r mistake sentence; do
		assert_fails 1 'Invalid parameters' insmod helpers/iotree_gauge.ko "mistake=$mistake"
		echo "$sentence"
	done >"$scratch/expected" <<-EOF
		digit model 'gauge' is refused: its io_class 'rs232' must not end in a digit, since a number follows it
		capital model 'gauge' is refused: its io_class 'Gauge' must be at most 31 of a-z, 0-9 and _, and start with a letter
		size model 'gauge' is refused: its option level has a field that lies beyond the model's size
		bool model 'gauge' is refused: its option level needs a field of type bool
		choices model 'gauge' is refused: its option level needs choices
		array model 'gauge' is refused: its option level needs a field that is an integer
		unsigned model 'gauge' is refused: its option gain has a negative min, which needs a signed field
		bounds model 'gauge' is refused: its option level has a min above its max
		preset model 'gauge' is refused: the preset of level must be at most 85, not '86'
		minors driver 'needle' is refused: it has nodes, and so needs minors
		start_io driver 'needle' is refused: it has block nodes, and so needs a start_io routine
	EOF
	dmesg -t | sed -n 's/^iotree: \(.* is refused: \)/\1/p' | tail -n 11 | diff "$scratch/expected" -
}

test_an_option_can_be_any_integer_and_negative() {
	local gauges option sentence

	insmod helpers/iotree_gauge.ko
	mapfile -t gauges < <(iotree configure gauge drift=-1.5ms \
		gauge level=-40 gain=255 trim=-128 skew=31K drift=-9223372036854775808ns \
		gauge level=0x55 trim=127)
	assert_equal "$(head -qn 1 "${gauges[@]}")" \
		$'-5 7 0 0 -1500000\n-40 255 -128 31744 -9223372036854775808\n85 7 127 0 0'
	assert_contains "$(iotree show "${gauges[0]}" | xargs)" \
		'level=-5 gain=7 trim=0 skew=0 drift=-1500us'
	while read -r option sentence; do
		assert_fails 1 "${option%=*} must be $sentence, not" iotree configure gauge "$option"
	done <<-EOF
		level=-41 at least -40
		level=86 at most 85
		level=--1 a whole number
		gain=256 at most 255
		gain=-1 a whole number
		trim=-129 at least -128
		trim=128 at most 127
		skew=-1K at least 0
		drift=-9223372036854775809ns at least -9223372036854775808ns
	EOF
}

test_a_driver_need_not_be_named_after_its_model() {
	local gauge numbers

	insmod helpers/iotree_gauge.ko
	iotree configure 'gauge(1)'
	gauge=$(iotree configure 'gauge(2)')
	numbers=$(stat -Lc %Hr:%Lr "$gauge")
	assert_matches "$numbers" "^3[0-8][0-9]:${gauge#*gauge}\$"
	rmmod iotree_gauge
	insmod helpers/iotree_gauge.ko
	assert_equal "$(iotree configure 'gauge(2)' 2>&1)" "$gauge"
	assert_equal "$(stat -Lc %Hr:%Lr "$gauge")" "$numbers"

	rmmod iotree_gauge
	insmod helpers/iotree_gauge.ko apart=1
	assert_contains "$(iotree configure 'gauge(2)' 2>&1)" 'minor of gauge(2) are not persistent'
}

run_tests
