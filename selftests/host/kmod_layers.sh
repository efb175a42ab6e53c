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

test_a_folder_includes_only_from_those_below_it() {
	refused kmod/device/irq.c '#include "admin/admin.h"' "device may not include admin/admin.h" \
		kmod/hwgraph/graph.h '#include <frontends/char.h>' "hwgraph may not include" \
		kmod/framework/plug.c '#include <iotree/disk.h>' "framework may not include" \
		kmod/models/tape.c '#include "../config/session.h"' "name ../config/session.h from"
}

test_a_folder_uses_no_function_or_data_from_above() {
	refused kmod/device/bus.c 'static void *a = iot_store_read;' \
		"device may not use iot_store_read, as emulation is not below it" \
		kmod/compat/block.h 'int iot_config_init(void);' "compat may not use iot_config_init" \
		kmod/admin/lookup.c 'extern int iot_graph_lock;' "admin may not use iot_graph_lock" \
		kmod/device/ras.c 'extern int iot_graph_size;' "device may not use iot_graph_size" \
		kmod/models/scsi.c 'static void *a = &iot_sd_driver;' "models may not use iot_sd_driver"
}

test_a_public_macro_or_inline_function_hides_no_use() {
	refused kmod/device/node.c 'static void *a = iot_part_register;' \
		"device may not use iot_part_register, as framework is not below it" \
		kmod/emulation/power.c 'module_iot_driver(NULL, NULL);' \
		"emulation may not use module_iot_driver, as framework is not below it"
}

test_a_new_folder_needs_a_place() {
	local said

	mkdir kmod/misc
	touch kmod/misc/misc.c
	said=$(layers) && fail "nothing was refused"
	assert_contains "$said" "misc has no place among the layers"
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
		kmod/drivers/dump.c 'static int a = dev->opens;' "dev->opens is private" \
		kmod/drivers/board.c 'static int a = board->halted;' "board->halted is private"
}

test_a_public_function_is_exported() {
	refused include/iotree/uart.h 'const char *iot_uart_name(int line);' \
		"iot_uart_name is public, but not exported"
}

run_tests
