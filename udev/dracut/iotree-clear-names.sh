#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The table on the root may be newer than our copy, so none of our names go on.

[ ! -e /run/iotree/initramfs ] || /usr/bin/iotree boot clear
