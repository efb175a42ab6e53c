/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* Crash dumps: the records on a dump device, and CFDUMP. See iotree-dump(5). */
#ifndef _UAPI_IOTREE_DUMP_H
#define _UAPI_IOTREE_DUMP_H

#include <iotree/channel.h>

#define IOT_DUMP_MAGIC 0x0a504d5544544f49ULL /* "IOTDUMP\n" */
#define IOT_DUMP_VERSION 1
#define IOT_DUMP_RECORD_SIZE 4096
#define IOT_DUMP_TEXT_SIZE 4032

#define IOT_DUMP_PANIC 1
#define IOT_DUMP_LIVE 2

/**
 * struct iot_dump_record - a piece of the kernel log
 * @magic: IOT_DUMP_MAGIC
 * @crc: the CRC-32, as in zlib, of everything after this field
 * @version: IOT_DUMP_VERSION
 * @reason: IOT_DUMP_PANIC or IOT_DUMP_LIVE
 * @time_ns: when the dump began (CLOCK_REALTIME); the same in all its records
 * @sequence: 0 holds the end of the log, 1 what comes before that, and so on
 * @total: bytes in the whole log
 * @length: bytes of @text in use
 * @reserved: zero
 * @text: the piece
 *
 * The end goes first, since it tells of the panic and the device may be too
 * small for the rest. A record may be on the device more than once.
 */
struct iot_dump_record {
	__le64 magic;
	__le32 crc;
	__le16 version;
	__le16 reason;
	__le64 time_ns;
	__le32 sequence;
	__le32 total;
	__le32 length;
	__le32 reserved[7];
	char text[IOT_DUMP_TEXT_SIZE];
};

/* CFDUMP, on /dev/config: dump the log now, as a panic would, and carry on. */
struct cf_dump {
	__u32 iodn; /* 0 for the device that a panic would use; out: the one used */
	__u32 total; /* out: bytes in the log */
	__u32 written; /* out: how many of them, from the end, are on the device */
	__u32 volumes; /* out: that were begun */
	__u32 restarts; /* out: from a checkpoint */
	__u32 reserved[7];
};

#define CFDUMP _IOWR(IOT_IOC_TYPE, 0x70, struct cf_dump)

#endif
