/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* Channel flags, and the ioctls that every character node answers. */
#ifndef _UAPI_IOTREE_CHANNEL_H
#define _UAPI_IOTREE_CHANNEL_H

#include <linux/ioctl.h>
#include <linux/types.h>

/*
 * Numbers 0x00-0x7f are /dev/config's, 0x80-0x8f a channel's, 0x90-0xdf belong
 * to the built-in drivers and 0xe0-0xff are free for others.
 */
#define IOT_IOC_TYPE 0xD6

#define IOT_CHANNEL_READ 0x0001
#define IOT_CHANNEL_WRITE 0x0002
#define IOT_CHANNEL_EXCLUDE_WRITERS 0x0004 /* no other channel may write */
#define IOT_CHANNEL_APPEND 0x0008
#define IOT_CHANNEL_SYNC 0x0010
#define IOT_CHANNEL_NO_WAIT 0x0020 /* this request must not wait */
#define IOT_CHANNEL_ASYNC 0x0040 /* SIGIO is wanted */
#define IOT_CHANNEL_NONBLOCK 0x0080
#define IOT_CHANNEL_BLOCK_SPECIAL 0x0100
#define IOT_CHANNEL_NO_RETRIES 0x0200 /* every error is a hard one */
#define IOT_CHANNEL_NOCTTY 0x0400
#define IOT_CHANNEL_EXCLUSIVE 0x0800 /* O_EXCL: the only channel */

/* The flags that IOT_IOC_SET_CHANNEL changes; it refuses any other. */
#define IOT_CHANNEL_SETTABLE \
	(IOT_CHANNEL_EXCLUDE_WRITERS | IOT_CHANNEL_NO_RETRIES)

/* Each sector read must start with @id, little-endian, while @check is 1. */
struct iot_self_id {
	__aligned_u64 id;
	__u32 check;
	__u32 reserved;
};

#define IOT_IOC_GET_CHANNEL _IOR(IOT_IOC_TYPE, 0x80, __u32)
#define IOT_IOC_SET_CHANNEL _IOW(IOT_IOC_TYPE, 0x81, __u32)
#define IOT_IOC_SET_SELF_ID _IOW(IOT_IOC_TYPE, 0x82, struct iot_self_id)
/* The enum iot_status behind this descriptor's last failure. */
#define IOT_IOC_GET_STATUS _IOR(IOT_IOC_TYPE, 0x83, __u32)

#endif
