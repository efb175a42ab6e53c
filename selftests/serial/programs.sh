#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Programs written for real serial ports, unmodified.

# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh

trap 'iotree deconfigure --all --force' EXIT
a=$(iotree configure 'ser(0)') || exit
b=$(iotree configure 'ser(1)' peer='ser(0)') || exit

setup() {
	cd "$scratch" || exit
}

set_both() {
	stty -F "$a" "$@"
	stty -F "$b" "$@"
}

test_stty_sets_a_line_up_and_the_shell_can_use_it() {
	local line

	assert_equal "$(stat -Lc '%Lr %G' "$b")" "${b##*serial} dialout"
	set_both 19200 cs7 parenb cstopb raw
	assert_matches "$(stty -F "$b" -a)" "speed 19200 baud.*[[:space:]]parenb .* cs7 .* cstopb "
	exec 3<"$b"
	echo hello >"$a"
	read -r -t 120 line <&3
	assert_equal "$line" hello
}

test_pyserial_has_data_speeds_modem_lines_and_break() {
	python3 - "$a" "$b" <<-'END'
		import sys
		import serial

		a, b = (serial.Serial(path, 250000, rtscts=True, timeout=120, exclusive=True)
		        for path in sys.argv[1:])
		data = bytes(range(256)) * 12
		a.write(data)
		a.flush()
		assert a.out_waiting == 0
		assert b.read(len(data)) == data

		assert (b.cts, b.dsr, b.cd, b.ri) == (True, True, True, False)
		a.dtr = False
		assert (b.cts, b.dsr, b.cd) == (True, False, False)
		a.break_condition = True
		a.break_condition = False
		assert b.read(1) == b"\0"

		b.baudrate = 31250
		a.write(data[:64])
		assert b.read(64) != data[:64]
	END
}

test_pyserial_lists_each_line_once_until_it_is_removed() {
	local listed

	iotree configure 'ser(7)'
	udevadm settle
	listed=$(python3 -m serial.tools.list_ports -q ttyIOT | xargs)
	assert_equal "$listed" "$(echo /dev/ttyS-iotree-ser{0,1,7})"
	assert_equal "$(realpath /dev/ttyS-iotree-ser1)" "$(realpath "$b")"
	iotree deconfigure 'ser(7)'
	udevadm settle
	refute test -L /dev/ttyS-iotree-ser7
}

test_pyserial_switches_rs485_mode_on() {
	python3 - "$a" "$b" <<-'END'
		import fcntl
		import sys
		import time
		import serial
		import serial.rs485

		a, b = (serial.Serial(path, 115200, timeout=120) for path in sys.argv[1:])
		assert b.cts
		a.rs485_mode = serial.rs485.RS485Settings(delay_before_tx=0.05)
		assert not b.cts
		start = time.monotonic()
		a.write(b"poll")
		assert b.read(4) == b"poll"
		assert time.monotonic() - start >= 0.05

		# pyserial has no call that switches it off.
		fcntl.ioctl(a, serial.serialposix.TIOCSRS485, bytes(32))
		assert b.cts
	END
}

# transfer BYTES: sends a file of that size from one line to the other by ZMODEM
transfer() {
	head -c "$1" /dev/urandom >file
	mkdir out
	set_both 921600 cs8 -parenb -cstopb -crtscts raw
	exec 3<>"$a" 4<>"$b"
	env -C out rz -q <&4 >&4 &
	sz -q file <&3 >&3
	wait $!
	cmp file out/file
}

test_sz_sends_a_file_to_rz() {
	transfer 50000
}

test_zmodem_recovers_from_corrupt_bytes() {
	iotree fault "$a" corrupt op=write start=5000 every=3000 count=2
	defer iotree fault "$a" clear
	transfer 20000
	assert_matches "$(iotree show --json "$a")" '"faults_fired": *2'
}

run_tests
