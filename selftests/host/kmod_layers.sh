#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The check of the module's layers passes the tree, and refuses each kind of breach in a copy.
# shellcheck source=../lib/ktap.sh
. "$(dirname "$0")/../lib/ktap.sh"
# shellcheck source=../lib/layers.sh
. "$(dirname "$0")/../lib/layers.sh"

top=$(realpath "$(dirname "$0")/../..")

layers() {
	/usr/bin/python3 "$top/tools/lint/kmod_layers.py"
}

setup() {
	cp -r "$top"/{include,kmod} "$scratch"
	cd "$scratch" || exit
}

test_the_tree_passes() {
	layers
}

test_only_compat_tells_kernels_apart() {
	refused kmod/frontends/char.c '#if LINUX_VERSION_CODE > 1' "LINUX_VERSION_CODE tells" \
		kmod/hwgraph/hwgfs.c '#ifdef BLK_FEAT_FUA' "BLK_FEAT_FUA tells" \
		include/iotree/driver.h 'int a = IS_ENABLED(IOT_HAVE_BLK_MODE);' "IOT_HAVE_BLK_MODE tells"
}

test_a_driver_sees_only_the_public_headers() {
	refused kmod/drivers/sd.c '#include "models/disk.h"' "models/disk.h is not public" \
		kmod/sample/mbox.c '#include <drivers/drivers.h>' "drivers/drivers.h is not public" \
		include/iotree/tape_hw.h '#include "models/tape_medium.h"' "models/tape_medium.h is not public" \
		kmod/drivers/st.h 'void iot_config_lock(void);' "iot_config_lock is not public" \
		kmod/drivers/dump.c 'int a = dev->opens;' "dev->opens is private" \
		kmod/drivers/board.c 'int a = board->halted;' "board->halted is private"
}

test_a_public_function_is_exported() {
	refused include/iotree/uart.h 'const char *iot_uart_name(int line);' \
		"iot_uart_name is public, but not exported"
}

run_tests
