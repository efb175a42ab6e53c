// SPDX-License-Identifier: GPL-2.0
/*
 * A block node's I/O through blk-mq. A device that takes time gains merging, a
 * scheduler and statistics, and can be a path of request-based dm-multipath.
 */
#include <linux/slab.h>

#include "device/node.h"
#include "device/ras.h"
#include "frontends/block.h"

/*
 * A scheduler holds twice as many requests as there are tags, so a shallow
 * device has more tags than it may use, as a SCSI disk has.
 */
#define IOT_MQ_MIN_TAGS 128

struct iot_block_mq {
	struct blk_mq_tag_set tags;
	atomic_t in_flight;
	unsigned int depth;
};

struct iot_request_op {
	struct iot_op op;
	u64 tag;
	struct bio_vec *merged; /* the pages of all its bios, if it has several */
};

static void iot_block_mq_done(struct iot_op *op)
{
	struct iot_request_op *record = container_of(op, struct iot_request_op, op);
	struct request *rq = blk_mq_rq_from_pdu(record);
	struct iot_block *block = rq->q->queuedata;
	blk_status_t status = BLK_STS_OK;

	iot_account_end(block->node.dev, op->op, op->offset, op->length,
			op->status, record->tag);
	if (unlikely(op->status)) {
		status = iot_block_status(block, op->status);
		if (!block->linux_errors)
			rq->rq_flags |= RQF_QUIET;
	}
	kfree(record->merged);
	/* Ordered before the end of the request, which restarts the queue. */
	atomic_dec_return(&block->mq->in_flight);
	if (likely(op->length == blk_rq_bytes(rq)) || status) {
		blk_mq_end_request(rq, status);
		return;
	}
	blk_update_request(rq, BLK_STS_OK, op->length);
	blk_mq_requeue_request(rq, true);
}

static struct bio_vec *iot_block_mq_gather(struct request *rq)
{
	struct bio_vec vec, *all;
	struct req_iterator iter;
	unsigned int count = 0;

	rq_for_each_bvec(vec, rq, iter)
		count++;
	all = kmalloc_array(count, sizeof(vec), GFP_NOWAIT | __GFP_NOWARN);
	if (!all)
		return NULL;
	count = 0;
	rq_for_each_bvec(vec, rq, iter)
		all[count++] = vec;
	return all;
}

/*
 * A driver walks one array of pages, however many bios were merged. With no
 * memory for that it gets the first bio, and the rest are queued again.
 */
static void iot_block_mq_map(struct iot_request_op *record, struct request *rq)
{
	struct iot_op *op = &record->op;
	bool has_data = op->op <= IOT_OP_WRITE;

	record->merged = has_data && rq->bio != rq->biotail ?
				 iot_block_mq_gather(rq) : NULL;
	if (has_data && !record->merged) {
		op->vec = rq->bio->bi_io_vec;
		op->iter = rq->bio->bi_iter;
		op->length = op->iter.bi_size;
	} else {
		op->vec = record->merged;
		op->iter = (struct bvec_iter){ .bi_size = op->length };
	}
}

static bool iot_block_mq_take_slot(struct iot_block_mq *mq)
{
	int taken = atomic_read(&mq->in_flight);

	do {
		if (taken >= READ_ONCE(mq->depth))
			return false;
	} while (!atomic_try_cmpxchg(&mq->in_flight, &taken, taken + 1));
	return true;
}

static blk_status_t iot_block_queue_rq(struct blk_mq_hw_ctx *hctx,
				       const struct blk_mq_queue_data *data)
{
	struct request *rq = data->rq;
	struct iot_request_op *record = blk_mq_rq_to_pdu(rq);
	struct iot_block *block = rq->q->queuedata;
	struct iot_block_mq *mq = block->mq;
	struct iot_op *op = &record->op;
	u32 length = blk_rq_bytes(rq);

	/* Once a request has its tag, nobody can be asked to try it again. */
	if (!iot_block_describe(op, rq->cmd_flags & ~REQ_NOWAIT,
				length ? blk_rq_pos(rq) : 0, length))
		return BLK_STS_NOTSUPP;
	if (!iot_block_mq_take_slot(mq))
		return BLK_STS_DEV_RESOURCE;
	if (!(mq->tags.flags & BLK_MQ_F_BLOCKING))
		op->flags |= IOT_CHANNEL_NO_WAIT;
	iot_block_mq_map(record, rq);
	op->done = iot_block_mq_done;
	record->tag = iot_account_start(block->node.dev, op->op, op->offset,
					op->length);
	blk_mq_start_request(rq);
	iot_block_issue(block, op, rq->bio);
	return BLK_STS_OK;
}

/* With no timeout routine, blk-mq leaves time-outs to the driver. */
static const struct blk_mq_ops iot_block_mq_ops = {
	.queue_rq = iot_block_queue_rq,
};

struct gendisk *iot_block_mq_alloc_disk(struct iot_block *block,
					const struct iot_block_node *node,
					int numa_node)
{
	struct iot_block_mq *mq = kzalloc_node(sizeof(*mq), GFP_KERNEL, numa_node);
	struct gendisk *disk;

	if (!mq)
		return NULL;
	mq->depth = node->queue_depth;
	mq->tags.ops = &iot_block_mq_ops;
	mq->tags.nr_hw_queues = 1;
	mq->tags.queue_depth = max_t(unsigned int, mq->depth, IOT_MQ_MIN_TAGS);
	mq->tags.numa_node = numa_node;
	mq->tags.cmd_size = sizeof(struct iot_request_op);
	mq->tags.flags = IOT_BLK_MQ_F_MERGE;
	if (!node->never_sleeps)
		mq->tags.flags |= BLK_MQ_F_BLOCKING;
	if (blk_mq_alloc_tag_set(&mq->tags))
		goto free_mq;
	disk = iot_compat_alloc_disk(node, &mq->tags, numa_node);
	if (!disk)
		goto free_tags;
	disk->queue->queuedata = block;
	block->mq = mq;
	return disk;

free_tags:
	blk_mq_free_tag_set(&mq->tags);
free_mq:
	kfree(mq);
	return NULL;
}

void iot_block_mq_free(struct iot_block *block)
{
	if (!block->mq)
		return;
	blk_mq_free_tag_set(&block->mq->tags);
	kfree(block->mq);
}

void iot_block_mq_set_depth(struct iot_node *node, unsigned int depth)
{
	struct iot_block *block = to_iot_block(node);

	if (!block->mq)
		return;
	WRITE_ONCE(block->mq->depth, depth);
	if (node->published)
		blk_mq_run_hw_queues(block->disk->queue, true);
}
