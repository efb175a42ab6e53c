// SPDX-License-Identifier: GPL-2.0
/* With errors=linux: where Linux's st is less forgiving than the default. */
#include <linux/mtio.h>

#include "drivers/st.h"

static bool st_allowed_when_lost(int op)
{
	return op == MTREW || op == MTOFFL || op == MTLOAD || op == MTRETEN ||
	       op == MTERASE || op == MTSEEK || op == MTEOM;
}

static bool st_ends_file_first(int op)
{
	return op == MTREW || op == MTOFFL || op == MTSEEK || op == MTBSF ||
	       op == MTBSFM;
}

static bool st_keeps_file_open(int op)
{
	return op == MTNOP || op == MTSETBLK || op == MTSETDENSITY ||
	       op == MTWSM || op == MTSETDRVBUFFER || op == MTSETPART;
}

int iot_st_linux_prepare(struct iot_channel *channel, int op, s64 *count)
{
	struct iot_st *st = channel->handle;

	if (st->position_lost) {
		if (!st_allowed_when_lost(op))
			return -IOT_EIO_POWER_FAILED;
	} else if (st->stream.writing && st_ends_file_first(op)) {
		int status = iot_st_write_filemarks(channel, 1, false);

		if (status) {
			st->stream.writing = true;
			return status;
		}
		if (op == MTBSF || op == MTBSFM)
			++*count;
	}

	/* Whether or not the operation then succeeds, or even exists. */
	if (!st_keeps_file_open(op)) {
		st->stream.writing = false;
		st->stream.reading = false;
	}
	return op == MTRESET ? -IOT_EINVAL_COMMAND_NOT_SUPPORTED : 0;
}

int iot_st_linux_each_buffer(struct iot_request *request,
			     int (*transfer)(struct iot_request *request))
{
	struct iov_iter *iter = request->iter;
	size_t later, left;
	int status;

	do {
		/* Steps over empty buffers. */
		iov_iter_advance(iter, 0);
		later = iov_iter_count(iter) - iov_iter_single_seg_count(iter);
		iov_iter_truncate(iter, iov_iter_count(iter) - later);
		status = transfer(request);
		left = iov_iter_count(iter);
		iov_iter_reexpand(iter, left + later);
	} while (!status && !left && later);
	return status;
}
