// SPDX-License-Identifier: GPL-2.0
/* The tape driver's reads and writes, as st(4) has them. */
#include <linux/mtio.h>
#include <linux/sched/signal.h>

#include "drivers/st.h"

/* With EIO, or with the errno that a fault rule chose. */
static bool st_record_failed(const struct iot_tape_command *command, int status)
{
	return status == -IOT_EIO_HARD_IO_ERROR ||
	       (status == command->verdict.status && iot_fault_is_hard(status));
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
		if (st_record_failed(&command, status)) {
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
		/* st owes a filemark even for a record that the drive refused. */
		if ((st_record_failed(&command, status) ||
		     command.stop != IOT_TAPE_DONE) &&
		    iot_st_follows_linux(st))
			st->stream.writing = true;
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

static int st_transfer(struct iot_request *request)
{
	if (request->op == IOT_OP_READ)
		return st_read(request->channel, request->iter);
	return st_write(request->channel, request->iter,
			request->flags & IOT_CHANNEL_SYNC);
}

int iot_st_read_write(struct iot_request *request)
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
	else if (iter_is_iovec(request->iter) && iot_st_follows_linux(st))
		status = iot_st_linux_each_buffer(request, st_transfer);
	else
		status = st_transfer(request);
	mutex_unlock(&st->lock);
	return status;
}
