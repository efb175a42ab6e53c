#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# mtune and stune, through systune and iotree tune.
# shellcheck source=selftests/admin/lib.sh
. ./lib.sh

parameters=/sys/module/iotree/parameters

test_a_run_tunable_acts_at_once_and_at_the_next_load() {
	local disk

	defer unload_module
	disk=$(iotree configure 'sd(scsi(0),3)' size=8M)
	assert_equal "$(iotree tune --json maxbios | jq '.tunables[0] | .now == .default')" true
	iotree tune memory_limit=1M
	refute dd if=/dev/urandom of="$disk" bs=1M count=2 oflag=direct
	iotree tune --reset memory_limit
	dd if=/dev/urandom of="$disk" bs=1M count=2 oflag=direct

	systune maxbios 0
	assert_fails 1 'raise maxbios' timeout 60 iotree trace "$disk"
	systune -r maxbios 5
	assert_contains "$(systune tracing)" 'maxbios = 5 (0x5)'
	iotree deconfigure --all
	unload_module
	modprobe iotree
	assert_equal "$(<$parameters/maxbios)" 0
}

test_a_static_tunable_waits_for_the_next_load() {
	defer unload_module
	modprobe iotree
	assert_contains "$(iotree tune default_intr_pri=230 2>&1)" 'next loaded'
	assert_equal "$(<$parameters/default_intr_pri)" 0
	assert_fails 1 'is static' systune -r default_intr_pri 1
	unload_module
	iotree configure 'scsi(0)'
	defer iotree deconfigure --all
	assert_equal "$(ps -o cls=,rtprio= -C iot/scsi0 | xargs)" 'FF 50'
}

test_a_value_out_of_bounds_changes_nothing() {
	defer unload_module
	modprobe iotree
	assert_fails 1 'its maximum is 65536' iotree tune device_memory_limit=1M maxbios=65537
	assert_equal "$(<$parameters/device_memory_limit)" 0
	refute test -e /etc/iotree/stune

	printf 'maxbios = -1\ndevice_memory_limit = 2M\n' >/etc/iotree/stune
	assert_fails 1 '/etc/iotree/stune:1: maxbios cannot be -1' lboot
	assert_equal "$(cat $parameters/{maxbios,device_memory_limit} | xargs)" '16 2097152'
}

run_tests
