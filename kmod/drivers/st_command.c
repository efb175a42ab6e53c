// SPDX-License-Identifier: GPL-2.0
/* The tape driver's commands to its drive: waiting, retries and time-outs. */
#include <linux/mtio.h>
#include <linux/sched/signal.h>

#include "drivers/st.h"

void iot_st_take_events(struct iot_st *st)
{
	unsigned int events = iot_tape_acknowledge(st->dev);

	if (events & IOT_TAPE_NEW_MEDIUM) {
		st->stream = (struct iot_st_stream){};
		st->block_size = st->default_block_size;
		st->position_lost = false;
	}
	if (events & IOT_TAPE_POSITION_LOST)
		st->position_lost = true;
	if (events & IOT_TAPE_DATA_LOST)
		st->data_lost = true;
}

void iot_st_catch_up(struct iot_st *st)
{
	if (atomic_read(&st->restarted) && atomic_xchg(&st->restarted, 0))
		iot_st_take_events(st);
}

int iot_st_enter(struct iot_st *st)
{
	if (mutex_lock_killable(&st->lock))
		return -IOT_EINTR_INTERRUPTED_BY_SIGNAL;
	iot_st_catch_up(st);
	return 0;
}

/*
 * A signal may end a transfer. An ioctl may be several commands, and cannot be
 * repeated, so only a fatal one ends that. A close always runs its course: it
 * is how a killed writer's file gets its filemark. So it always has a time-out.
 */
static int st_wait(struct iot_st *st, const struct iot_tape_command *command)
{
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	unsigned int state = TASK_KILLABLE;
	long left = st->long_timeout;
	int status = 0;

	if (st->closing)
		state = TASK_IDLE;
	else if (command->iter)
		state = TASK_INTERRUPTIBLE;
	if (command->iter || command->code == IOT_TAPE_WRITE_FILEMARKS ||
	    command->code == IOT_TAPE_WRITE_SETMARKS)
		left = st->timeout;
	if (command->verdict.forever && !st->closing)
		left = MAX_SCHEDULE_TIMEOUT;

	add_wait_queue(&st->ready, &wait);
	while (!status && !iot_tape_ready(st->dev)) {
		if (iot_device_gone(st->dev))
			status = -IOT_EIO_HARDWARE_REMOVED;
		else if (signal_pending_state(state, current))
			status = -ERESTARTSYS;
		else if (!left)
			status = -IOT_EIO_TIMED_OUT;
		else
			left = wait_woken(&wait, state, left);
	}
	remove_wait_queue(&st->ready, &wait);
	return status;
}

static int st_attempt(struct iot_st *st, struct iot_tape_command *command)
{
	int status = iot_tape_start(st->dev, command);

	if (status != -EINPROGRESS)
		return status;
	status = st_wait(st, command);
	if (!status)
		return iot_tape_finish(st->dev, command);
	iot_tape_abort(st->dev);
	return status;
}

int iot_st_run(struct iot_channel *channel, struct iot_tape_command *command)
{
	struct iot_st *st = channel->handle;
	unsigned int retries = iot_tape_switches(st->dev)->retries;
	int status;

	lockdep_assert_held(&st->lock);

	if (READ_ONCE(channel->flags) & IOT_CHANNEL_NO_RETRIES)
		retries = 0;
	while ((status = st_attempt(st, command)) == -IOT_EIO_SOFT_IO_ERROR) {
		if (!retries--)
			return -IOT_EIO_HARD_IO_ERROR;
		iot_count(st->dev, IOT_COUNT_RETRIES);
		st->soft_errors++;
	}
	if (!status && command->stop == IOT_TAPE_WOULD_OVERWRITE) {
		dev_notice_ratelimited(&st->dev->dev,
				       "refused to overwrite a WORM tape\n");
		return iot_st_refuse(st, EACCES, EIO);
	}
	return status;
}

static int st_run_whole(struct iot_channel *channel,
			struct iot_tape_command *command)
{
	struct iot_st *st = channel->handle;
	int status = iot_st_run(channel, command);

	/* The framework accounts for reads and writes only. */
	if (status == -IOT_EIO_TIMED_OUT)
		iot_count(st->dev, IOT_COUNT_TIMEOUTS);
	if (iot_errno(status) == -EIO)
		iot_log_error(st->dev, IOT_OP_CONTROL, 0, 0, status);
	if (status)
		return status;
	st->stream = (struct iot_st_stream){
		.at_blank = command->stop == IOT_TAPE_AT_BLANK ||
			    command->code == IOT_TAPE_SPACE_TO_END,
	};
	if (command->stop == IOT_TAPE_FULL)
		return -ENOSPC;
	return command->stop == IOT_TAPE_DONE ? 0 : -EIO;
}

int iot_st_control(struct iot_channel *channel, enum iot_tape_code code,
		   s64 count)
{
	struct iot_tape_command command = { .code = code, .count = count };

	return st_run_whole(channel, &command);
}

int iot_st_write_filemarks(struct iot_channel *channel, int count,
			   bool immediate)
{
	struct iot_st *st = channel->handle;
	struct iot_tape_command command = {
		.code = IOT_TAPE_WRITE_FILEMARKS,
		.count = count,
		.immediate = immediate || (st->options & MT_ST_NOWAIT_EOF),
	};

	/* A mark that failed is not owed: it would stand in a rewind's way. */
	st->stream.writing = false;
	return st_run_whole(channel, &command);
}

int iot_st_refuse(struct iot_st *st, int status, int linux_errno)
{
	return iot_st_follows_linux(st) ? -linux_errno : -status;
}

int iot_st_set_density(struct iot_st *st, u32 code)
{
	int status = iot_tape_set_density(st->dev, code);

	return status ? iot_st_refuse(st, -status, EIO) : 0;
}
