/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The administrator's attributes, on /dev/config. See system(5).
 *
 * The kernel holds one set, which CFADMIN replaces whole. It is a run of
 * records, each three strings with their NULs: target, label and value. A
 * target is a path that starts with "/hw/", or a driver's name. Neither the
 * device nor the driver need exist yet.
 */
#ifndef _UAPI_IOTREE_ADMIN_H
#define _UAPI_IOTREE_ADMIN_H

#include <iotree/channel.h>
#include <linux/ioctl.h>
#include <linux/types.h>

/* Sizes of strings, with their NUL. */
#define CF_ADMIN_TARGET_MAX 1024
#define CF_ADMIN_LABEL_MAX 128
#define CF_ADMIN_VALUE_MAX 4096

/* Limits of the whole set. */
#define CF_ADMIN_BYTES_MAX (16U << 20)
#define CF_ADMIN_COUNT_MAX (1U << 18)

/* The labels that the framework and the built-in drivers act on. */
#define IOT_ADMIN_NOINTR "NOINTR" /* of a CPU: 1 keeps interrupts off it */
#define IOT_ADMIN_INTR_TARGET "INTR_TARGET" /* a CPU */
#define IOT_ADMIN_INTR_SWLEVEL "INTR_SWLEVEL" /* 0 to IOT_SWLEVEL_MAX */
#define IOT_ADMIN_DMA_NODE "PCIBUS_DMATRANS_NODE" /* a memory node */
#define IOT_ADMIN_QUEUE_DEPTH "queue_depth"
#define IOT_ADMIN_EXCLUDE "EXCLUDE" /* of a driver: 1 gives it no devices */

/* CPUs and nodes are named by these and a decimal number. */
#define IOT_ADMIN_CPU_PATH "/hw/cpunum/"
#define IOT_ADMIN_NODE_PATH "/hw/nodenum/"

#define IOT_SWLEVEL_USUAL 230
#define IOT_SWLEVEL_MAX 255

/*
 * The SCHED_FIFO priority for a level. IRIX's usual level becomes Linux's
 * usual priority for interrupt threads, 50, and the ends become 1 and 99.
 */
#define IOT_SWLEVEL_PRIORITY(level)                                      \
	((level) <= IOT_SWLEVEL_USUAL ?                                  \
		 1 + (level) * 49 / IOT_SWLEVEL_USUAL :                  \
		 50 + ((level) - IOT_SWLEVEL_USUAL) * 49 /               \
				 (IOT_SWLEVEL_MAX - IOT_SWLEVEL_USUAL))

struct cf_admin {
	__aligned_u64 records;
	__u32 length; /* CFQADMIN: the room on entry, the full size on return */
	__u32 flags;
	__u32 reserved[4];
};

#define CFADMIN _IOW(IOT_IOC_TYPE, 0x60, struct cf_admin)
#define CFQADMIN _IOWR(IOT_IOC_TYPE, 0x61, struct cf_admin)

#endif
