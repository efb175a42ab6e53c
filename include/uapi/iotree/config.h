/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * /dev/config, the control channel of the emulated machine. See config(4).
 *
 * Every structure has the same layout on 32 and 64 bits. Pointers travel as
 * 64-bit integers. Reserved fields and unknown flags must be zero. A structure
 * may grow at its end: the size in the ioctl number tells which one is meant.
 *
 * When the machine refuses CFDDEV, CFQDEV, CFDCODE or CFUVRM, errno is EIO.
 * The other calls set the errno of their status. Either way CFRSTAT then gives
 * the exact status and a sentence that can be shown as it is.
 *
 * Text is passed as a pointer and a length, and needs no NUL. Where text comes
 * back, @length holds the room on entry and the full size on return; what did
 * not fit is left out, and no NUL is added.
 */
#ifndef _UAPI_IOTREE_CONFIG_H
#define _UAPI_IOTREE_CONFIG_H

#include <iotree/channel.h>
#include <iotree/status.h>
#include <linux/ioctl.h>
#include <linux/types.h>

/* Sizes of strings, with their NUL. */
#define CF_SPEC_MAX 128
#define CF_PATH_MAX 256
#define CF_NAME_MAX 32
#define CF_DESCRIPTION_MAX 64
#define CF_DETAIL_MAX 256

#define CF_OPTIONS_MAX 4096 /* bytes of options in one call */
#define CF_TEXT_MAX 65536 /* bytes of a profile, or of rules in one call */
#define CF_DDI_MAX 4096 /* bytes of a command to a driver */

#define CF_MAJOR_FIRST 300
#define CF_MAJOR_LAST 383

/* CFDDEV: plug hardware in, or remove it. */
#define ADD_IODN 1
#define DEL_IODN 2

/*
 * With DEL_IODN: refuse if the device is open, mapped or has children. Without
 * it the device and its children are pulled out whatever they are doing.
 */
#define CF_DEL_IF_IDLE 0x1

struct cf_defdev {
	__u32 iodn; /* ADD_IODN: the number to use, or 0 to be given one */
	__u32 iocn; /* ADD_IODN: the profile to start from, or 0 */
	__u32 opts;
	__u32 flags;
	__aligned_u64 options; /* "key=value key=value" */
	__u32 options_length;
	__u32 reserved[5];
	char spec[CF_SPEC_MAX]; /* DEL_IODN goes by it if @iodn is 0 */
};

/*
 * CFUDRV, with an @iodn: bind or unbind the driver. The minor is @instance
 * times the driver's minors a device. A @major of 0 asks for numbers that are
 * not persistent, and suits a driver without nodes. On return @major, @minor
 * and @instance are those in use.
 *
 * With @iodn 0, @major and @minor name a node and @opts is 0. If @ddilen is 0
 * the node is turned off, so that opens fail. If not, @ddi is a command to its
 * driver, which answers in place.
 */
#define CF_BIND 1
#define CF_UNBIND 2
#define CF_TURN_ON 3 /* with an @iodn: let its nodes be opened again */

#define CF_BLOCK 0x1 /* @major and @minor are those of a block node */

struct cf_unxdrv {
	__u32 iodn;
	__u32 opts;
	__u32 flags;
	__u32 major;
	__u32 minor;
	__u32 instance;
	__aligned_u64 ddi;
	__u32 ddilen;
	__u32 reserved[7];
};

/* The command that the built-in drivers take: @rv2 selects, rv2-rv4 answer. */
struct cf_send_command {
	__u32 rv2, rv3, rv4, rv5, rv6;
};

/* sd: sets the queue depth to @rv3 unless 0; gives depth, active, waiting. */
#define CF_SD_QUEUE 1
/* board: gives bytes in the FIFO, opens and mappings. */
#define CF_BOARD_USE 2

/* CFQDEV: ask about a device. */
#define Q_HRDW 1 /* text: a "key=value" line for every option */
#define Q_DEV 2 /* struct cf_device */
#define Q_RAS 3 /* struct cf_ras */
#define Q_FAULTS 4 /* text: an "ID FIRED RULE" line for every fault rule */
#define Q_OPTIONS 5 /* text: the options given, the profile's included */

/* Ask about the first device after @iodn, and return its number there. */
#define CF_NEXT 0x1

struct cf_qdev {
	__u32 iodn;
	__u32 options;
	__u32 flags;
	__u32 length;
	__aligned_u64 buffer;
	__u32 reserved[4];
};

#define CF_DEV_CONFIGURED 0x01
#define CF_DEV_HAS_CODE 0x02 /* the spec had an @code */
#define CF_DEV_TRANSIENT 0x04 /* its numbers are not persistent */
#define CF_DEV_TURNED_OFF 0x08
#define CF_DEV_UNPOWERED 0x10
#define CF_DEV_TRACED 0x20
#define CF_DEV_FENCED 0x40 /* writes fail until those who held it at a cut let go */

struct cf_device {
	__u32 iodn;
	__u32 iocn;
	__u32 parent_iodn; /* 0 at the top */
	__u32 flags;
	__u32 code;
	__u32 instance;
	__u32 block_major; /* 0 without a block node */
	__u32 char_major; /* 0 without a character node */
	__u32 minor; /* the first one */
	__s32 irq; /* its own or its controller's, or -1 */
	__u32 opens;
	__u32 mappings;
	__u32 children;
	__u32 reserved[7];
	char spec[CF_SPEC_MAX];
	char hw_path[CF_PATH_MAX];
	char name[CF_NAME_MAX]; /* in /sys/bus/iotree/devices */
	char mnemonic[CF_NAME_MAX];
	char io_class[CF_NAME_MAX];
	char driver[CF_NAME_MAX]; /* empty until configured */
	char description[CF_DESCRIPTION_MAX];
};

/* Operations, in the error log and the trace. */
#define CF_OP_READ 0
#define CF_OP_WRITE 1
#define CF_OP_FLUSH 2
#define CF_OP_DISCARD 3
#define CF_OP_CONTROL 4

#define CF_ERROR_LOG_MAX 16

struct cf_error {
	__aligned_u64 time_ns; /* CLOCK_REALTIME */
	__aligned_u64 offset;
	__u32 length;
	__u16 op;
	__u16 status;
};

struct cf_ras {
	__aligned_u64 reads, writes, flushes, discards; /* that succeeded */
	__aligned_u64 bytes_read, bytes_written;
	__aligned_u64 errors, retries, timeouts;
	__aligned_u64 interrupts, faults_fired, power_failures;
	__aligned_u64 memory_used, memory_limit; /* bytes; a limit of 0 is none */
	__aligned_u64 reserved[9];
	__u32 log_length;
	__u32 reserved2;
	struct cf_error log[CF_ERROR_LOG_MAX]; /* the latest, oldest first */
};

/*
 * CFDCODE: add, delete or duplicate a profile. After ADD_IOCN, the next call
 * on the descriptor must be one write() of the whole text:
 *
 *	iotree-profile 1
 *	model sd
 *	options size=1G latency=2ms
 *	fault error every=100
 */
#define ADD_IOCN 1
#define DEL_IOCN 2
#define DUP_IOCN 3

#define CF_PROFILES_MAX 1024

struct cf_defcode {
	__u32 iocn; /* not 0 */
	__u32 opts;
	__u32 ciocn; /* DUP_IOCN: the profile to copy */
	__u32 reserved[5];
};

/* CFQCODE: the text of a profile, or with CF_NEXT of the first after @iocn. */
struct cf_qcode {
	__u32 iocn;
	__u32 flags;
	__aligned_u64 buffer;
	__u32 length;
	__u32 reserved[3];
};

/*
 * CFBUFF: give a device a trace ring (ADD_IODN) or take it away (DEL_IODN).
 * mmap() @map_length bytes of this descriptor at @map_offset, shared and
 * read-only. The ring goes away with the descriptor too.
 */
#define CF_TRACE_ENTRIES_MAX (1U << 20)

struct cf_buff {
	__u32 iodn;
	__u32 opts;
	__u32 entries; /* a power of two, or 0 for 4096 */
	__u32 map_length;
	__aligned_u64 map_offset;
	__u32 reserved[4];
};

#define CF_TRACE_VERSION 1
#define CF_TRACE_ENDED 0x1 /* no more records will come */

/*
 * Record N, counted from 1, is in slot (N - 1) % @entries; old ones are
 * overwritten. Load @head with acquire order. A copy of record N is good if its
 * @sequence was N both before and after the copy.
 */
struct cf_trace_header {
	__u32 version;
	__u32 records_offset;
	__u32 record_size;
	__u32 entries;
	__u32 iodn;
	__u32 flags;
	__aligned_u64 head; /* records written so far */
};

#define CF_TRACE_REQUEST 1
#define CF_TRACE_COMPLETION 2

struct cf_trace_record {
	__aligned_u64 sequence;
	__aligned_u64 time_ns; /* CLOCK_MONOTONIC */
	__aligned_u64 request; /* the request's @sequence; 0 if before the ring */
	__aligned_u64 offset;
	__u32 length; /* asked for, or in a completion transferred */
	__u32 pid; /* of a request, in the initial namespace */
	__u16 event;
	__u16 op;
	__u16 status;
	__u16 reserved;
};

/* CFRSTAT returns the status, and fills this in unless its argument is 0. */
struct cf_status {
	__u32 status; /* enum iot_status, or an errno */
	__u32 reserved[3];
	char detail[CF_DETAIL_MAX]; /* printable ASCII, with no full stop */
};

/* CFSPEC: parse a spec. It changes nothing, and the device need not exist. */
struct cf_spec {
	__u32 iodn; /* 0 if it is not plugged in */
	__u32 flags; /* CF_DEV_* */
	__u32 code;
	__u32 reserved[5];
	char spec[CF_SPEC_MAX]; /* in: as typed; out: canonical */
	char parent[CF_SPEC_MAX]; /* as typed, to keep its @code; or empty */
	char hw_path[CF_PATH_MAX];
	char name[CF_NAME_MAX];
	char mnemonic[CF_NAME_MAX];
	char io_class[CF_NAME_MAX];
};

/* CFNAME: a node's number from @spec, or if that is empty, the reverse. */
struct cf_name {
	__u32 major;
	__u32 minor;
	__u32 flags; /* CF_BLOCK */
	__u32 reserved[5];
	char spec[CF_SPEC_MAX];
};

/* CFQDRV: the model at @index, counted from 0, and the driver of its name. */
#define CF_DRV_BLOCK 0x1
#define CF_DRV_CHAR 0x2
#define CF_DRV_MEDIA 0x4
#define CF_DRV_DUMP 0x8

struct cf_qdrv {
	__u32 index; /* ENOENT past the last */
	__u32 flags;
	__u32 minors; /* a device; 0 if it needs no major */
	__u32 length;
	__aligned_u64 buffer; /* text: "key\ttype\tdefault\thelp" lines */
	__u32 reserved[6];
	char mnemonic[CF_NAME_MAX];
	char parent[CF_NAME_MAX];
	char io_class[CF_NAME_MAX];
	char driver[CF_NAME_MAX];
	char description[CF_DESCRIPTION_MAX];
	char usage[CF_SPEC_MAX]; /* "sd(scsi(N),target[,lun])" */
	char faults[CF_SPEC_MAX]; /* the kinds of rule that it obeys */
};

/*
 * CFFAULT: add fault rules, one a line and all or none, or clear them. A rule
 * is a kind and its keys, as in "bad start=1M length=4K heal=yes".
 */
#define CF_FAULT_ADD 1
#define CF_FAULT_CLEAR 2

#define CF_FAULT_RULES_MAX 1024 /* a device */

struct cf_fault {
	__u32 iodn;
	__u32 opts;
	__u32 id; /* add: gives the last rule's; clear: which, or 0 for all */
	__u32 length;
	__aligned_u64 rules;
	__u32 reserved[4];
};

/*
 * CFPOWER: cut the power of devices and their children, restore it, or both.
 * All the devices of one call lose it at the same instant.
 */
#define CF_POWER_CUT 0x1
#define CF_POWER_RESTORE 0x2
#define CF_POWER_TEAR 0x4 /* keep some unflushed sectors, chosen by @seed */

struct cf_power {
	__u32 iodn; /* 0 for the whole machine */
	__u32 flags;
	__aligned_u64 seed;
	__aligned_u64 sectors_lost; /* out: unflushed, and now as they were */
	__aligned_u64 sectors_kept; /* out: unflushed, and written anyway */
	__u32 devices; /* out */
	__u32 count; /* if not 0, @iodns names the devices, and @iodn is 0 */
	__aligned_u64 iodns; /* an array of __u32 */
	__u32 reserved[2];
};

/*
 * CFMEDIA: move a medium as an image, raw for a disk and SIMH .tap for a tape.
 * A load is staged, and replaces the medium only at CF_MEDIA_COMMIT, which
 * needs the device closed. Closing the descriptor abandons it.
 */
#define CF_MEDIA_SIZE 1 /* gives the image's size in @offset */
#define CF_MEDIA_READ 2 /* moves @offset past holes; @length 0 is the end */
#define CF_MEDIA_BEGIN 3 /* @offset is the size of the image to come */
#define CF_MEDIA_WRITE 4 /* what is never written is zeros */
#define CF_MEDIA_COMMIT 5
#define CF_MEDIA_ABORT 6

struct cf_media {
	__u32 iodn;
	__u32 opts;
	__aligned_u64 offset;
	__aligned_u64 buffer;
	__u32 length; /* a read may return less */
	__u32 reserved[5];
};

/*
 * CFREMOVE: DEL_IODN for many devices, much sooner than one by one. With
 * CF_DEL_IF_IDLE none is removed if one is in use or has a child not listed.
 */
struct cf_remove {
	__aligned_u64 iodns; /* an array of __u32 */
	__u32 count;
	__u32 flags;
	__u32 reserved[4];
};

/* CFRESIZE: change the capacity of a disk, which may be in use. */
#define CF_RESIZE_SHRINK 0x1 /* it may become smaller, and lose its end */

struct cf_resize {
	__u32 iodn;
	__u32 flags;
	__u32 reserved[6];
	char size[CF_NAME_MAX]; /* as the size= option takes it: "4096", "1.5G" */
};

#define CFDDEV _IOWR(IOT_IOC_TYPE, 0x01, struct cf_defdev)
#define CFUDRV _IOWR(IOT_IOC_TYPE, 0x02, struct cf_unxdrv)
#define CFQDEV _IOWR(IOT_IOC_TYPE, 0x03, struct cf_qdev)
#define CFDCODE _IOW(IOT_IOC_TYPE, 0x04, struct cf_defcode)
#define CFBUFF _IOWR(IOT_IOC_TYPE, 0x05, struct cf_buff)
#define CFRSTAT _IOR(IOT_IOC_TYPE, 0x06, struct cf_status)
/* Sends a change uevent of misc/iotree with IOTREE_EVENT=save. */
#define CFUVRM _IO(IOT_IOC_TYPE, 0x07)

#define CFSPEC _IOWR(IOT_IOC_TYPE, 0x10, struct cf_spec)
#define CFNAME _IOWR(IOT_IOC_TYPE, 0x11, struct cf_name)
#define CFQDRV _IOWR(IOT_IOC_TYPE, 0x12, struct cf_qdrv)
#define CFQCODE _IOWR(IOT_IOC_TYPE, 0x13, struct cf_qcode)
#define CFFAULT _IOWR(IOT_IOC_TYPE, 0x14, struct cf_fault)
#define CFPOWER _IOWR(IOT_IOC_TYPE, 0x15, struct cf_power)
#define CFMEDIA _IOWR(IOT_IOC_TYPE, 0x16, struct cf_media)
#define CFREMOVE _IOW(IOT_IOC_TYPE, 0x17, struct cf_remove)
#define CFRESIZE _IOW(IOT_IOC_TYPE, 0x18, struct cf_resize)
/* 0x40-0x5f: the graph; 0x60-0x6f: attributes; 0x70-0x7f: crash dumps. */

#endif
