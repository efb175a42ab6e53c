/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The emulated tape drive, "st", as its driver sees it. Its dev->hw is private.
 * The ioctls, which are the built-in driver's, are in <iotree/tape.h>.
 *
 * A tape is a row of objects, numbered from 0: records, filemarks and setmarks.
 * Writing one discards all that lay beyond it. The drive takes one command at a
 * time, which the driver must see to. Every call but iot_tape_ready() and
 * iot_tape_switches() may sleep, for as long as another copies its data.
 */
#ifndef IOTREE_TAPE_HW_H
#define IOTREE_TAPE_HW_H

#include <iotree/model.h>
#include <iotree/scsi.h>
#include <iotree/tape.h>
#include <linux/uio.h>

enum iot_tape_code {
	IOT_TAPE_READ, /* one record, or the mark in its place */
	IOT_TAPE_WRITE, /* one record */
	IOT_TAPE_WRITE_FILEMARKS,
	IOT_TAPE_WRITE_SETMARKS,
	IOT_TAPE_SPACE_RECORDS, /* backwards if the count is negative */
	IOT_TAPE_SPACE_FILEMARKS,
	IOT_TAPE_SPACE_SETMARKS,
	IOT_TAPE_SPACE_TO_END,
	IOT_TAPE_LOCATE, /* to before the object that has the count as number */
	IOT_TAPE_ERASE, /* from here on */
	IOT_TAPE_LOAD,
	IOT_TAPE_UNLOAD,
};

/* Why a command that met no error did not do all that it was asked. */
enum iot_tape_stop {
	IOT_TAPE_DONE,
	IOT_TAPE_AT_MARK, /* which it has crossed */
	IOT_TAPE_AT_START,
	IOT_TAPE_AT_BLANK,
	IOT_TAPE_FULL,
	IOT_TAPE_TOO_LONG, /* for the buffer; the record has been crossed */
	IOT_TAPE_WRONG_LENGTH, /* for a fixed block; it has not */
	IOT_TAPE_WOULD_OVERWRITE, /* what a write-once tape must keep */
};

/**
 * struct iot_tape_command - one command
 * @code: what to do
 * @count: of marks or records; negative only to space backwards
 * @iter: the buffers of a read or write, user or kernel; they advance only on
 *	success, which is how a read tells the record's length
 * @length: the bytes to write, or the most to read: no more than @iter holds,
 *	and for a write from 1 to IOT_TAPE_MAX_RECORD
 * @block_size: if not 0, the length that a record must have to be read. The
 *	tape moves on only when its last byte has been
 * @skip: the bytes of that block which were read before
 * @swap: exchange the bytes of each 16-bit word
 * @stop_short: a read stops before a mark, not after it
 * @immediate: what is written may stay in the drive's buffer
 * @stop: result, if the status is 0: why it stopped
 * @early_warning: result: a write ended beyond the early warning
 * @verdict: result: what the fault rules made of it
 *
 * It is the driver's, and may be on its stack: the drive uses it only during a
 * call. Fields that the command does not need are zero.
 */
struct iot_tape_command {
	enum iot_tape_code code;
	s64 count;
	struct iov_iter *iter;
	u32 length;
	u32 block_size;
	u32 skip;
	bool swap;
	bool stop_short;
	bool immediate;

	enum iot_tape_stop stop;
	bool early_warning;
	struct iot_verdict verdict;
};

/*
 * Does a command and gives its status, or -EINPROGRESS if it takes time. The drive
 * then interrupts once it is ready, which under a hang rule it never is. Nothing
 * has happened to the tape yet, and one of the last two calls must follow.
 *
 * After -IOT_EIO_SOFT_IO_ERROR the command can be started again. No tape gives
 * -ENOMEDIUM, a write-protected one -EACCES, and a locked door -EIO.
 */
int iot_tape_start(struct iot_device *dev, struct iot_tape_command *command);

/* Any context. Removal does not make it true; iot_wait() looks for that too. */
bool iot_tape_ready(struct iot_device *dev);

/* Once it is ready: does the same @command, in the process that owns its buffers. */
int iot_tape_finish(struct iot_device *dev, struct iot_tape_command *command);

/* Gives the command up, with the tape untouched. An interrupt may still come. */
void iot_tape_abort(struct iot_device *dev);

struct iot_tape_status {
	struct iot_tape_medium medium;
	u64 object; /* the number of the next one */
	s64 block; /* in the file, or -1 if unknown */
	u32 file; /* the filemarks behind the head */
	u8 density;
	bool online; /* it has power, and answers */
	bool after_filemark;
	bool after_setmark;
	bool early_warning;
	bool buffered;
};

void iot_tape_get_status(struct iot_device *dev,
			 struct iot_tape_status *status);

/* What happened behind the driver's back. */
#define IOT_TAPE_NEW_MEDIUM 0x1
#define IOT_TAPE_POWERED_UP 0x2 /* commands fail until it is acknowledged */
#define IOT_TAPE_POSITION_LOST 0x4
#define IOT_TAPE_DATA_LOST 0x8

/*
 * Returns the events since the last call. They raise no interrupt of their own:
 * ask at open, and after the powerfail routine has been called.
 */
unsigned int iot_tape_acknowledge(struct iot_device *dev);

/*
 * A SCSI density code; 0 and 0x7f change nothing. It gives
 * -IOT_ENXIO_DENSITY_NOT_SUPPORTED, or -IOT_ENXIO_CANNOT_CHANGE_DENSITY away from
 * the start of the tape.
 */
int iot_tape_set_density(struct iot_device *dev, u64 code);

/* Whether immediate writes may stay in the buffer, which this also empties. */
void iot_tape_set_buffered(struct iot_device *dev, bool buffered);

/* A locked door refuses IOT_TAPE_UNLOAD and a new medium. A power cut opens it. */
void iot_tape_set_locked(struct iot_device *dev, bool locked);

/* Write-protects the tape, as an operator would. */
void iot_tape_set_protected(struct iot_device *dev, bool protect);

/* No command will come for a while: give back the memory of old data. */
void iot_tape_idle(struct iot_device *dev);

enum iot_tape_errors { IOT_TAPE_ERRORS_DGUX, IOT_TAPE_ERRORS_LINUX };

/* The options that are the driver's business. They never change. */
struct iot_tape_switches {
	u64 block_size; /* 0 for variable blocks */
	u64 retries; /* after a soft error */
	unsigned int errors; /* enum iot_tape_errors */
};

const struct iot_tape_switches *iot_tape_switches(struct iot_device *dev);

#endif
