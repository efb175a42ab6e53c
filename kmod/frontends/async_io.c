// SPDX-License-Identifier: GPL-2.0
/* Asynchronous operations, and synchronous requests made out of them. */
#include <linux/blk_types.h>
#include <linux/completion.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>

#include "device/ras.h"
#include "frontends/async_io.h"

/* A multiple of every block size. */
#define IOT_BOUNCE_SIZE SZ_256K

void iot_op_start(struct iot_op *op)
{
	int status;

	/* One for the driver and one for us: the last to finish completes it. */
	atomic_set(&op->pending, 2);
	status = op->channel->dev->driver->start_io(op);
	if (unlikely(status))
		op->status = status;
	else if (atomic_read_acquire(&op->pending) != 1 &&
		 !atomic_dec_and_test(&op->pending))
		return;
	op->done(op);
}
EXPORT_SYMBOL_GPL(iot_op_start);

struct iot_waited_op {
	struct iot_op op;
	struct completion done;
};

static void iot_waited_op_done(struct iot_op *op)
{
	complete(&container_of(op, struct iot_waited_op, op)->done);
}

static int iot_op_run(struct iot_channel *channel, enum iot_operation what,
		      u32 flags, u64 offset, const struct bio_vec *vec,
		      u32 length)
{
	struct iot_waited_op waited = {};
	struct iot_op *op = &waited.op;

	op->channel = channel;
	op->op = what;
	op->flags = flags & (IOT_CHANNEL_NO_RETRIES | IOT_CHANNEL_SYNC);
	op->offset = offset;
	op->length = length;
	op->vec = vec;
	op->iter.bi_size = length;
	op->power_failures = READ_ONCE(channel->dev->power_failures);
	op->done = iot_waited_op_done;
	init_completion(&waited.done);
	iot_op_start(op);

	if (channel->dev->driver->cancel_io) {
		if (!wait_for_completion_killable(&waited.done))
			return op->status;
		channel->dev->driver->cancel_io(op);
	}
	/* The driver's time-out ends this, and may be longer than a hung task's. */
	while (!wait_for_completion_io_timeout(&waited.done, 10 * HZ))
		;
	return op->status;
}

int iot_channel_flush_cache(struct iot_channel *channel)
{
	u64 tag = iot_account_start(channel->dev, IOT_OP_FLUSH, 0, 0);
	int status;

	status = iot_op_run(channel, IOT_OP_FLUSH, READ_ONCE(channel->flags), 0,
			    NULL, 0);
	iot_account_end(channel->dev, IOT_OP_FLUSH, 0, 0, status, tag);
	return status;
}

int iot_check_self_id(const struct iot_request *request, const void *data,
		      size_t length)
{
	__le64 id = cpu_to_le64(request->self_id);
	size_t at;

	if (!request->check_self_id)
		return 0;
	for (at = 0; at + sizeof(id) <= length; at += SECTOR_SIZE)
		if (memcmp(data + at, &id, sizeof(id)))
			return -IOT_EIO_SELF_ID_MISMATCH;
	return 0;
}
EXPORT_SYMBOL_GPL(iot_check_self_id);

/* Moves one piece through @pages. The iterator advances only on success. */
static int iot_request_piece(struct iot_request *request, u64 offset,
			     struct page *pages, size_t length)
{
	const struct bio_vec vec = { .bv_page = pages, .bv_len = length };
	struct iov_iter *iter = request->iter;
	void *bounce = page_address(pages);
	size_t copied = 0;
	int status = 0;

	if (request->op == IOT_OP_WRITE) {
		copied = copy_from_iter(bounce, length, iter);
		if (copied < length)
			status = -EFAULT;
	}
	if (!status)
		status = iot_op_run(request->channel, request->op,
				    request->flags, offset, &vec, length);
	if (!status)
		status = iot_check_self_id(request, bounce, length);
	if (!status && request->op == IOT_OP_READ) {
		copied = copy_to_iter(bounce, length, iter);
		if (copied < length)
			status = -EFAULT;
	}
	if (status)
		iov_iter_revert(iter, copied);
	return status;
}

int iot_request_by_start_io(struct iot_request *request, size_t length)
{
	/* Zeroed, so that a driver's short read shows nothing of the kernel's. */
	const gfp_t gfp = GFP_KERNEL | __GFP_ZERO | __GFP_COMP;
	size_t room = min_t(size_t, length, IOT_BOUNCE_SIZE);
	struct page *pages = NULL;
	size_t done, piece;
	int status = 0;

	if (room > PAGE_SIZE)
		pages = alloc_pages(gfp | __GFP_NORETRY | __GFP_NOWARN,
				    get_order(room));
	if (!pages) {
		room = PAGE_SIZE;
		pages = alloc_page(gfp);
		if (!pages)
			return -ENOMEM;
	}
	for (done = 0; done < length && !status; done += piece) {
		piece = min(length - done, room);
		if (fatal_signal_pending(current))
			status = -IOT_EINTR_INTERRUPTED_BY_SIGNAL;
		else
			status = iot_request_piece(request,
						   request->offset + done,
						   pages, piece);
		cond_resched();
	}
	__free_pages(pages, get_order(room));
	return status;
}
EXPORT_SYMBOL_GPL(iot_request_by_start_io);
