# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Reads the instance table of a guest.

generation() {
	awk '$1 == "generation" { print $2 }' /etc/iotree/instances
}
