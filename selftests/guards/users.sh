#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What an ordinary user cannot do, nor root in a user namespace that such a user has made.

# shellcheck source=selftests/lib/ktap.sh
. ../lib/ktap.sh

as_user() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

as_namespace_root() {
	as_user unshare --map-root-user --mount "$@"
}

state() {
	cat /etc/iotree/instances /boot/iotree/instances /etc/{ioconfig.conf,path_to_inst} \
		/sys/module/iotree/parameters/maxbios
	find /etc/iotree /run/iotree /dev/io /hw/emul -printf '%p %m %U %l\n' | sort
	iotree show --json "$disk"
}

build_machine() {
	mkdir -p /hw
	modprobe iotree
	mount -t hwgfs hwgfs /hw
	disk=$(iotree configure 'sd(scsi(0),3)' size=1M)
	tape=$(iotree configure 'st(scsi(0),4)')
	iotree configure 'ser(0)' 'board(0)' >/dev/null
	models=(sd rsd st board)
	if grep -q memmap= /proc/cmdline; then
		iotree configure 'dump(0)' address=400M size=256K >/dev/null
		models+=(dump)
	fi
	ioconfig -f /hw
	iotree export --format json | jq '.records[].instance += 50' >/run/other.json
	truncate -s 1M /run/blank.img
	udevadm settle
}

remove_machine() {
	iotree deconfigure --all --force
	umount /hw
	rm -f /run/other.json /run/blank.img
}

# changes_nothing AS: each line is refused for want of permission
changes_nothing() {
	local before name=${disk##*/} output

	before=$(state)
	output=$("$1" bash 2>&1 <<-END
		while read -r line; do
			if said=\$(eval "\$line" 2>&1 </dev/null); then echo "allowed: \$line"; continue; fi
			shopt -s nocasematch
			[[ \$said =~ root|permi|read-only|superuser ]] || echo "\$line: \$said"
		done <<'LINES'
		iotree configure 'board(1)'
		iotree deconfigure --force $name
		iotree fault $name offline
		iotree powerfail
		iotree media load $name /run/blank.img
		iotree media save $name -
		iotree media protect $tape
		iotree trace --seconds 1 $name
		iotree profile load hdd
		iotree savecore --print
		iotree save
		iotree tune maxbios=3
		iotree scan
		iotree renumber $name 77
		iotree forget --force $name
		iotree reset --force
		iotree import --format json /run/other.json
		rmsf -a $disk
		insf -e
		ioconfig -f /hw
		: >>/etc/iotree/instances
		: >>/boot/iotree/instances
		: >>/etc/path_to_inst
		: >/etc/iotree/.instances.new
		: >/run/iotree/devices/disk-99
		: </run/iotree/lock
		: </dev/config
		: >/proc/driver/iotree_graph
		echo 3 >/sys/module/iotree/parameters/maxbios
		echo stale >/sys/class/misc/iotree/graph
		chmod 666 /hw/disk/$name
		chown \$UID /hw/disk/$name
		mount -t hwgfs hwgfs /mnt
		mknod /tmp/node b \$(stat -L -c '%Hr %Lr' $disk)
		LINES
		echo done
	END
	)
	assert_equal "$output" "done"
	diff <(echo "$before") <(state)
}

# opens AS NODE...: prints the ways in which each can be opened
opens() {
	# shellcheck disable=SC2016
	"$1" bash -c 'for node; do
		if said=$(exec 2>&1 <"$node"); then echo "read $node"; fi
		[[ -z $said || $said == *denied ]] || echo "$said"
		if said=$(exec 2>&1 >"$node"); then echo "write $node"; fi
		[[ -z $said || $said == *denied ]] || echo "$said"
	done' - "${@:2}"
}

test_a_user_changes_nothing() {
	changes_nothing as_user
}

test_root_in_a_user_namespace_changes_nothing() {
	assert_equal "$(as_namespace_root id -u)" 0
	changes_nothing as_namespace_root
}

test_neither_opens_any_node_in_dev_or_in_hw() {
	local nodes

	mapfile -t nodes < <(find /hw -type b -o -type c; printf '%s\n' /dev/io/*)
	for model in "${models[@]}"; do
		assert_contains "$(stat -L -c %t:%T "${nodes[@]}")" "$(stat -c %t:%T "/dev/iot${model}0"* |
			sed -n 1p)"
	done
	assert_equal "$(opens as_user "${nodes[@]}")" ""
	assert_equal "$(opens as_namespace_root "${nodes[@]}")" ""
}

test_leave_to_read_is_no_leave_to_write_or_to_administer() {
	local leaves=("/hw/disk/${disk##*/}" "/hw/rdisk/r${disk##*/}" "/hw/tape/${tape##*/}" /hw/board/*)

	chmod 644 "${leaves[@]}"
	defer chmod 600 "${leaves[@]}"
	for who in as_user as_namespace_root; do
		assert_equal "$(opens $who "${leaves[@]}")" "$(printf 'read %s\n' "${leaves[@]}")"
		assert_equal "$($who helpers/overreach "${leaves[@]:2:2}")" \
			"EPERM EPERM EACCES EACCES EBADF EACCES EACCES"
	done
}

trap remove_machine EXIT
set -e
build_machine
run_tests
