/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The ioctls of an emulated board. It answers FIONREAD as well. */
#ifndef _UAPI_IOTREE_BOARD_H
#define _UAPI_IOTREE_BOARD_H

#include <iotree/channel.h>

struct iot_board_info {
	__aligned_u64 memory_size;
	__u32 fifo_size;
	__u32 fifo_used;
	__u32 opens;
	__u32 mappings;
	__u32 last_closes; /* times that opens and mappings were all gone */
	__u32 unmaps;
	__u32 reserved[8];
};

#define IOT_BOARD_INFO _IOR(IOT_IOC_TYPE, 0x90, struct iot_board_info)
/* Empties the FIFO. Needs a descriptor open for writing. */
#define IOT_BOARD_RESET _IO(IOT_IOC_TYPE, 0x91)

#endif
