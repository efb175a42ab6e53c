#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Has the known disks named each time that udev settles, if the boot asks for one by our name.

case "$(getcmdline)" in
*=/dev/io/*) ;;
*) [ -e /etc/iotree/needed ] || return 0 ;;
esac

/sbin/initqueue --settled --unique --name iotree /usr/bin/iotree boot initramfs
# dracut waits only for the root, and may have that before /usr has its name.
/sbin/initqueue --finished --unique --name iotree test -e /run/iotree/initramfs
