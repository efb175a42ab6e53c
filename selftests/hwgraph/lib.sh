# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

unload() {
	local module

	if mountpoint -q /hw; then umount /hw; fi
	for module in graph_test mbox iotree; do
		if [[ -d /sys/module/$module ]]; then
			udevadm settle
			rmmod "$module"
		fi
	done
}

load_afresh() {
	unload
	modprobe iotree
	udevadm settle
}

mount_hw() {
	mount -t hwgfs -o X-mount.mkdir hwgfs /hw
	udevadm settle
}

# Leaves the table as the script found it.
clean_up() {
	unload
	udevadm settle
	rm -f /etc/iotree/ioconfig/*
	cp "$saved_table" /etc/iotree/instances
	rm -f "$saved_table" /boot/iotree/instances
	iotree scan >/dev/null 2>&1
}

clean_up_at_exit() {
	saved_table=$(mktemp)
	cp /etc/iotree/instances "$saved_table"
	trap clean_up EXIT
}

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

# attribute PATH LABEL
attribute() {
	getfattr --absolute-names --only-values -n "user.$2" "$1"
}

# assert_same_device PATH...: all are nodes of one device
assert_same_device() {
	local numbers

	numbers=$(stat -L -c '%F %t:%T' "$@" | sort -u)
	[[ $numbers == *special* && $numbers != *$'\n'* ]] ||
		fail "line ${BASH_LINENO[0]}: $* are not one device: $numbers"
}

# directive WORD...: the only one
directive() {
	defer rm -f /etc/iotree/ioconfig/test
	echo "$@" >/etc/iotree/ioconfig/test
}
