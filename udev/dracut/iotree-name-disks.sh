#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Names the known disks, if the boot asks for one by our name. dracut sources this each time
# that udev settles, until it has the devices that it waits for.

case "$(getcmdline)" in
*=/dev/io/*) /usr/bin/iotree boot initramfs ;;
*) [ ! -e /etc/iotree/needed ] || /usr/bin/iotree boot initramfs ;;
esac
