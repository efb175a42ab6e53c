/* SPDX-License-Identifier: GPL-2.0 */
/* The tape driver's state, shared by its files. */
#ifndef IOT_DRIVERS_ST_H
#define IOT_DRIVERS_ST_H

#include <iotree/driver.h>
#include <iotree/tape_hw.h>
#include <linux/mutex.h>

/* What the last transfers left for the next. Any motion clears it. */
struct iot_st_stream {
	u32 block_read; /* bytes of the fixed block at the head */
	int read_error; /* met after the data that the last read returned */
	bool reading;
	bool writing; /* so a filemark is owed */
	bool at_blank; /* the end of the recording has been reported */
	bool warn; /* the next write gives the early warning */
	bool full;
};

struct iot_st {
	struct iot_device *dev;
	wait_queue_head_t ready;
	atomic_t restarted; /* power came back, and the drive has news */
	atomic_t opened;

	/* Guards the rest, and is held while a command waits for the drive. */
	struct mutex lock;
	struct iot_st_stream stream;
	u32 options; /* MT_ST_* booleans */
	u32 block_size; /* 0 for variable blocks */
	u32 default_block_size;
	u8 default_density; /* what each open asks for */
	long timeout; /* in jiffies, for transfers and marks */
	long long_timeout; /* for motion */
	u32 soft_errors;
	bool position_lost;
	bool data_lost;
	bool closing;
};

/* Acts on the drive's news: always, or only if its power has come back. */
void iot_st_take_events(struct iot_st *st);
void iot_st_catch_up(struct iot_st *st);

/* Takes st->lock, or fails if the caller is killed first. */
int iot_st_enter(struct iot_st *st);

/* Runs a command, with its time-out and retries. */
int iot_st_run(struct iot_channel *channel, struct iot_tape_command *command);

/* The same for a command without data, for which to stop early is an error. */
int iot_st_control(struct iot_channel *channel, enum iot_tape_code code,
		   s64 count);

int iot_st_write_filemarks(struct iot_channel *channel, int count,
			   bool immediate);

/* @status, or @linux_errno if the device has errors=linux; negated. */
int iot_st_refuse(struct iot_st *st, int status, int linux_errno);

int iot_st_set_density(struct iot_st *st, u32 code);

/*
 * What st does before any MTIOCTOP operation: it writes the filemark that is
 * owed, keeps owing it or forgets it. @count grows by a mark that must be crossed.
 */
int iot_st_linux_prepare(struct iot_channel *channel, int op, s64 *count);

/* Makes a transfer of each buffer of a vector, until one fails or is short. */
int iot_st_linux_each_buffer(struct iot_request *request,
			     int (*transfer)(struct iot_request *request));

int iot_st_read_write(struct iot_request *request);
long iot_st_ioctl(struct iot_channel *channel, unsigned int command,
		  unsigned long arg);

static inline bool iot_st_follows_linux(const struct iot_st *st)
{
	return iot_tape_switches(st->dev)->errors == IOT_TAPE_ERRORS_LINUX;
}

static inline u32 iot_st_block_size(const struct iot_channel *channel)
{
	const struct iot_st *st = channel->handle;

	return channel->unit & IOT_TAPE_VARIABLE ? 0 : st->block_size;
}

#endif
