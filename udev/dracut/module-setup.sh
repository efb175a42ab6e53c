#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Puts iotree and a read-only copy of the table into dracut's initramfs.
# shellcheck disable=SC2154 # dracut sets initdir and moddir

check() {
	require_binaries /usr/bin/iotree
}

depends() {
	echo udev-rules
}

install() {
	local folder

	# With no table, an initramfs that names nothing is still worth having.
	/usr/bin/iotree boot pack "$initdir" || return 0

	inst_multiple /usr/bin/iotree /usr/share/iotree/{classes/disk.class,ignored-ids}
	inst_multiple -o /etc/iotree/{classes/disk.class,ignored-ids}
	for folder in /etc/udev/rules.d /usr/local/lib/udev/rules.d /usr/lib/udev/rules.d; do
		if [[ -e $folder/61-iotree.rules ]]; then
			inst_simple "$folder/61-iotree.rules" /usr/lib/udev/rules.d/61-iotree.rules
			break
		fi
	done
	inst_hook cmdline 90 "$moddir/iotree-name-disks.sh"
	inst_hook cleanup 90 "$moddir/iotree-clear-names.sh"
	dracut_need_initqueue
}
