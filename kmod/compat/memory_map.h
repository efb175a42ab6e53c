/* SPDX-License-Identifier: GPL-2.0 */
/* The memory map that x86 firmware gave, before memmap= changed it. */
#ifndef IOT_COMPAT_MEMORY_MAP_H
#define IOT_COMPAT_MEMORY_MAP_H

#include <linux/types.h>

#ifdef CONFIG_X86
#include <asm/e820/api.h>

/*
 * Returns 0 if the firmware calls all the pages from @start up to @end RAM,
 * -ERANGE if it does not, or another error if its map cannot be read.
 */
int iot_compat_check_firmware_ram(u64 start, u64 end);
#endif

#endif
