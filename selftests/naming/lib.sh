# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the tests that number scsi_debug's disks share.

# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh
# shellcheck source=selftests/lib/table.sh
. ../lib/table.sh

# has_disks COUNT
has_disks() {
	[[ $(compgen -G '/sys/block/sd*' | wc -l) == "$1" ]]
}

forget_scsi_debug() {
	udevadm settle
	modprobe -r scsi_debug
	udevadm settle
	iotree list | awk '/\/pseudo\/|scsi_debug/ { print $1 }' | xargs -r iotree forget --release
}

# udevd answers only when it has nothing else to do, since systemd 257 even to "control". With many
# disks and a busy host, that takes longer than udevadm's own limits.
udevadm() {
	if [[ $1 == @(control|settle) ]]; then
		command udevadm "$1" --timeout=500 "${@:2}"
	else
		command udevadm "$@"
	fi
}
