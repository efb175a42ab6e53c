/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * What an emulated tape offers beyond the ioctls of <linux/mtio.h>: the things
 * that an operator would see on the cartridge, or do to it by hand.
 */
#ifndef _UAPI_IOTREE_TAPE_H
#define _UAPI_IOTREE_TAPE_H

#include <iotree/channel.h>
#include <linux/ioctl.h>
#include <linux/types.h>

/* The longest record, which is also the most that MTSETBLK can express. */
#define IOT_TAPE_MAX_RECORD	0xffffff

/* Bits of the minor number below the instance, one for each kind of node. */
#define IOT_TAPE_NO_REWIND	0x1
#define IOT_TAPE_SWAP		0x2
#define IOT_TAPE_VARIABLE	0x4
#define IOT_TAPE_MINORS		8

#define IOT_TAPE_LOADED		0x1
#define IOT_TAPE_PROTECTED	0x2
#define IOT_TAPE_WORM		0x4

/**
 * struct iot_tape_medium - the cartridge
 * @capacity: bytes of records that it can hold
 * @used: bytes of records that it holds
 * @objects: records, filemarks and setmarks that it holds
 * @flags: IOT_TAPE_LOADED, IOT_TAPE_PROTECTED and IOT_TAPE_WORM
 * @reserved: zero
 */
struct iot_tape_medium {
	__aligned_u64 capacity;
	__aligned_u64 used;
	__aligned_u64 objects;
	__u32 flags;
	__u32 reserved[9];
};

#define IOT_TAPE_GET_MEDIUM	_IOR(IOT_IOC_TYPE, 0xa0, struct iot_tape_medium)

/* Points at 1 to write-protect the tape, 0 to allow writes. CAP_SYS_ADMIN. */
#define IOT_TAPE_SET_PROTECTED	_IOW(IOT_IOC_TYPE, 0xa1, __u32)

#endif
