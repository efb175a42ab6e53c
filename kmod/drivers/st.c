// SPDX-License-Identifier: GPL-2.0
/* The tape driver: opening, closing, reading and writing, as st(4) has them. */
#include <iotree/hwgraph.h>
#include <linux/mtio.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "drivers/st.h"

static void st_take_events(struct iot_st *st)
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

static void st_catch_up(struct iot_st *st)
{
	if (atomic_read(&st->restarted) && atomic_xchg(&st->restarted, 0))
		st_take_events(st);
}

int iot_st_enter(struct iot_st *st)
{
	if (mutex_lock_killable(&st->lock))
		return -IOT_EINTR_INTERRUPTED_BY_SIGNAL;
	st_catch_up(st);
	return 0;
}

/*
 * A signal may end a transfer. An ioctl may be several commands, and cannot be
 * repeated, so only a fatal one ends that. A close always runs its course: it
 * is how a killed writer's file gets its filemark.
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
	if (iot_tape_switches(st->dev)->errors == IOT_TAPE_ERRORS_LINUX)
		return -linux_errno;
	return -status;
}

int iot_st_set_density(struct iot_st *st, u32 code)
{
	int status = iot_tape_set_density(st->dev, code);

	return status ? iot_st_refuse(st, -status, EIO) : 0;
}

/* The first read of blank tape after a filemark gives 0, and the next fails. */
static int st_read_blank(struct iot_st *st)
{
	struct iot_tape_status status;
	bool reported = st->stream.at_blank;

	iot_tape_get_status(st->dev, &status);
	st->stream.at_blank = true;
	return status.after_filemark && !reported ? 0 : -EIO;
}

static int st_read_stopped(struct iot_st *st, enum iot_tape_stop stop)
{
	switch (stop) {
	case IOT_TAPE_AT_BLANK:
		return st_read_blank(st);
	case IOT_TAPE_TOO_LONG:
		return -ENOMEM;
	case IOT_TAPE_WRONG_LENGTH:
		return -EIO;
	default:
		st->stream.reading = false;
		return 0;
	}
}

static int st_read(struct iot_channel *channel, struct iov_iter *iter)
{
	struct iot_st *st = channel->handle;
	struct iot_st_stream *stream = &st->stream;
	struct iot_tape_command command = {
		.code = IOT_TAPE_READ,
		.iter = iter,
		.block_size = iot_st_block_size(channel),
		.swap = channel->unit & IOT_TAPE_SWAP,
	};
	int status = stream->read_error;
	u32 size = command.block_size;

	if (size && iov_iter_count(iter) % size &&
	    !(st->options & MT_ST_READ_AHEAD))
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;

	stream->read_error = 0;
	stream->writing = false;
	stream->reading = true;
	if (status)
		return status;

	do {
		size_t before = iov_iter_count(iter);

		command.length = min_t(size_t, before, IOT_TAPE_MAX_RECORD);
		command.skip = size ? stream->block_read : 0;
		status = iot_st_run(channel, &command);
		if (status == -IOT_EIO_HARD_IO_ERROR) {
			stream->block_read = 0;
			/* The data so far go first, but the gap must show. */
			if (command.stop_short)
				stream->read_error = status;
		}
		if (status)
			return status;
		if (command.stop != IOT_TAPE_DONE)
			return command.stop_short ?
				       0 :
				       st_read_stopped(st, command.stop);

		before -= iov_iter_count(iter);
		stream->block_read = size ? (command.skip + (u32)before) % size :
					    0;
		command.stop_short = true;
		cond_resched();
	} while (size && iov_iter_count(iter) &&
		 !fatal_signal_pending(current));
	return 0;
}

static int st_write(struct iot_channel *channel, struct iov_iter *iter,
		    bool sync)
{
	struct iot_st *st = channel->handle;
	size_t size = iot_st_block_size(channel) ?: iov_iter_count(iter);
	struct iot_tape_command command = {
		.code = IOT_TAPE_WRITE,
		.iter = iter,
		.length = size,
		.immediate = !sync,
		.swap = channel->unit & IOT_TAPE_SWAP,
	};
	int status;

	if (size > IOT_TAPE_MAX_RECORD)
		return -IOT_EINVAL_REQUEST_TOO_LARGE;
	if (iov_iter_count(iter) % size)
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;

	/* Beyond the early warning every other write passes, for trailers. */
	if (st->stream.warn) {
		st->stream.warn = false;
		return -ENOSPC;
	}

	do {
		status = iot_st_run(channel, &command);
		if (status)
			return status;
		if (command.stop == IOT_TAPE_FULL) {
			st->stream.full = true;
			return -ENOSPC;
		}
		st->stream = (struct iot_st_stream){
			.writing = true,
			.warn = command.early_warning,
		};
		cond_resched();
	} while (iov_iter_count(iter) && !fatal_signal_pending(current));
	return 0;
}

static int st_read_write(struct iot_request *request)
{
	struct iot_st *st = request->channel->handle;
	int status;

	/* Records carry no self-id, and to pass unchecked data would mislead. */
	if (request->check_self_id)
		return -IOT_EIO_SELF_ID_MISMATCH;
	if (!iov_iter_count(request->iter))
		return 0;

	status = iot_st_enter(st);
	if (status)
		return status;
	if (st->position_lost)
		status = -IOT_EIO_POWER_FAILED;
	else if (request->op == IOT_OP_READ)
		status = st_read(request->channel, request->iter);
	else
		status = st_write(request->channel, request->iter,
				  request->flags & IOT_CHANNEL_SYNC);
	mutex_unlock(&st->lock);
	return status;
}

static int st_check_ready(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	struct iot_tape_status status;

	iot_tape_get_status(st->dev, &status);
	if (!status.online)
		return iot_st_refuse(st, IOT_ENXIO_UNIT_NOT_READY, EIO);
	if (!(status.medium.flags & IOT_TAPE_LOADED))
		return iot_st_refuse(st, IOT_ENXIO_UNIT_NOT_READY, ENOMEDIUM);
	if ((channel->flags & IOT_CHANNEL_WRITE) &&
	    (status.medium.flags & IOT_TAPE_PROTECTED))
		return iot_st_refuse(st, IOT_ENXIO_NO_WRITE_RING, EROFS);
	return iot_st_set_density(st, st->default_density);
}

static int st_open(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	int status;

	if (atomic_xchg(&st->opened, 1))
		return iot_st_refuse(st, IOT_ENXIO_OPEN_INTENT_CONFLICTS,
				     EBUSY);

	mutex_lock(&st->lock);
	st_take_events(st);
	st->data_lost = false;
	st->closing = false;
	status = st_check_ready(channel);
	mutex_unlock(&st->lock);

	/* mt must get at a drive in any state, to report it or to mend it. */
	if (channel->flags & IOT_CHANNEL_NONBLOCK)
		return 0;
	if (status)
		atomic_set_release(&st->opened, 0);
	return status;
}

static int st_end_file(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	bool two = st->options & MT_ST_TWO_FM;
	int status;

	if (st->data_lost || (st->position_lost && st->stream.writing))
		return -IOT_EIO_EARLIER_REQUEST;
	if (st->position_lost)
		return 0;

	if (st->stream.writing) {
		status = iot_st_write_filemarks(channel, two ? 2 : 1, false);
		if (status || !two)
			return status;
		return iot_st_control(channel, IOT_TAPE_SPACE_FILEMARKS, -1);
	}
	if ((st->options & MT_ST_SYSV) && st->stream.reading &&
	    !st->stream.at_blank && (channel->unit & IOT_TAPE_NO_REWIND))
		return iot_st_control(channel, IOT_TAPE_SPACE_FILEMARKS, 1);
	return 0;
}

static int st_rewind_at_close(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	struct iot_tape_status drive;
	int status;

	iot_tape_get_status(st->dev, &drive);
	if (!drive.object && !st->position_lost) {
		st->stream = (struct iot_st_stream){};
		return 0;
	}
	status = iot_st_control(channel, IOT_TAPE_LOCATE, 0);
	if (!status)
		st->position_lost = false;
	return status;
}

static int st_flush(struct iot_channel *channel, bool last)
{
	struct iot_st *st = channel->handle;
	int status = 0, rewound = 0;

	if (!last)
		return 0;

	mutex_lock(&st->lock);
	if (!st->closing) {
		st->closing = true;
		st_catch_up(st);
		status = st_end_file(channel);
		if (!(channel->unit & IOT_TAPE_NO_REWIND))
			rewound = st_rewind_at_close(channel);
		st->stream.block_read = 0;
		st->stream.reading = false;
		st->stream.writing = false;
	}
	mutex_unlock(&st->lock);
	return status ?: rewound;
}

static void st_close(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;

	/* The last reference need not have been dropped by close(2). */
	st_flush(channel, true);
	iot_tape_idle(st->dev);
	atomic_set_release(&st->opened, 0);
}

static void st_wake(struct iot_device *dev)
{
	struct iot_st *st = dev->handle;

	wake_up(&st->ready);
}

/* The lock may be held for as long as a time-out, so its next taker acts. */
static void st_powerfail(struct iot_device *dev)
{
	struct iot_st *st = dev->handle;

	atomic_set(&st->restarted, 1);
	st_wake(dev);
}

static int st_add_nodes(struct iot_device *dev)
{
	static const char *const suffixes[IOT_TAPE_MINORS] = {
		NULL, "n", "b", "nb", "v", "nv", "bv", "nbv",
	};
	struct iot_char_node node = { .ignore_seek = true };
	int status = 0;

	for (; !status && node.unit < IOT_TAPE_MINORS; node.unit++) {
		node.suffix = suffixes[node.unit];
		status = iot_add_char_node(dev, &node);
	}
	return status;
}

static int st_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_st *st;
	int status;

	if (!iot_device_is(dev, "st"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	status = iot_scsi_self_test(dev) ?: st_add_nodes(dev) ?:
		 iot_inventory_add(dev->vertex, INV_TAPE, INV_SCSITAPE,
				   INV_NONE, dev->number[0], dev->number[1]);
	if (status)
		return status;

	st = kzalloc_node(sizeof(*st), GFP_KERNEL, dev->numa_node);
	if (!st)
		return -ENOMEM;
	st->dev = dev;
	init_waitqueue_head(&st->ready);
	mutex_init(&st->lock);
	st->options = MT_ST_READ_AHEAD | MT_ST_CAN_BSR;
	st->default_block_size = iot_tape_switches(dev)->block_size;
	st->block_size = st->default_block_size;
	st->timeout = iot_timeout(dev);
	st->long_timeout = st->timeout;
	dev->handle = st;
	return 0;
}

static void st_deconfigure(struct iot_device *dev)
{
	struct iot_st *st = dev->handle;

	mutex_destroy(&st->lock);
	kfree(st);
}

const struct iot_driver iot_st_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "st",
	.owner = THIS_MODULE,
	.minors = IOT_TAPE_MINORS,
	.configure = st_configure,
	.deconfigure = st_deconfigure,
	.open = st_open,
	.close = st_close,
	.service_interrupt = st_wake,
	.read_write = st_read_write,
	.ioctl = iot_st_ioctl,
	.powerfail = st_powerfail,
	.hangup = st_wake,
	.flush = st_flush,
};
