// SPDX-License-Identifier: GPL-2.0
/*
 * A block node's I/O, a bio at a time. A device with no latency then costs no
 * request, tag or queue, and an idle disk costs no memory for them.
 */
#include <linux/mempool.h>
#include <linux/slab.h>

#include "device/ras.h"
#include "frontends/block.h"
#include "frontends/block_bio.h"

#define IOT_RESERVED_OPS 64

struct iot_bio_op {
	struct iot_op op;
	struct bio *bio;
	u64 tag;
	unsigned long start_time;
	bool timed;
};

static struct kmem_cache *iot_op_cache;
static mempool_t iot_op_pool;

/* A device with no latency frees each record before the next is wanted. */
static DEFINE_PER_CPU(struct iot_bio_op *, iot_spare_op);

static struct iot_bio_op *iot_record_get(const struct bio *bio)
{
	struct iot_bio_op *record = this_cpu_xchg(iot_spare_op, NULL);

	if (likely(record))
		return record;
	return mempool_alloc(&iot_op_pool,
			     bio->bi_opf & REQ_NOWAIT ? GFP_NOWAIT : GFP_NOIO);
}

/* The reserve is refilled first, or a writer could wait for it for ever. */
static void iot_record_put(struct iot_bio_op *record)
{
	if (unlikely(READ_ONCE(iot_op_pool.curr_nr) < IOT_RESERVED_OPS ||
		     this_cpu_cmpxchg(iot_spare_op, NULL, record)))
		mempool_free(record, &iot_op_pool);
}

static void iot_block_fail_bio(struct iot_op *op, struct bio *bio)
{
	struct iot_block *block = container_of(op->channel, struct iot_block,
					       channel);

	if (op->status == -EAGAIN) {
		bio->bi_status = BLK_STS_AGAIN;
		return;
	}
	bio->bi_status = iot_block_status(block, op->status);
	if (block->linux_errors && !bio_flagged(bio, BIO_QUIET))
		iot_block_log_failure(block, bio, op->offset);
}

static void iot_block_done(struct iot_op *op)
{
	struct iot_bio_op *record = container_of(op, struct iot_bio_op, op);
	struct bio *bio = record->bio;

	iot_account_end(op->channel->dev, op->op, op->offset, op->length,
			op->status, record->tag);
	if (unlikely(op->status))
		iot_block_fail_bio(op, bio);
	if (unlikely(record->timed))
		bio_end_io_acct(bio, record->start_time);
	iot_record_put(record);
	bio_endio(bio);
}

void iot_block_submit_bio(struct bio *bio)
{
	struct gendisk *disk = bio->bi_bdev->bd_disk;
	struct iot_block *block = disk->private_data;
	struct iot_device *dev = block->node.dev;
	struct iot_bio_op *record;
	struct iot_op *op;

	if (unlikely(bio->bi_iter.bi_size > block->max_transfer)) {
		bio = bio_split_to_limits(bio);
		if (!bio)
			return;
	}
	record = iot_record_get(bio);
	if (unlikely(!record)) {
		bio_wouldblock_error(bio);
		return;
	}
	op = &record->op;
	if (unlikely(!iot_block_describe(op, bio->bi_opf, bio->bi_iter.bi_sector,
					 bio->bi_iter.bi_size))) {
		iot_record_put(record);
		bio->bi_status = BLK_STS_NOTSUPP;
		bio_endio(bio);
		return;
	}
	op->vec = bio->bi_io_vec;
	op->iter = bio->bi_iter;
	op->done = iot_block_done;
	record->bio = bio;
	record->tag = iot_account_start(dev, op->op, op->offset, op->length);
	record->timed = blk_queue_io_stat(disk->queue);
	if (unlikely(record->timed))
		record->start_time = bio_start_io_acct(bio);
	iot_block_issue(block, op, bio);
}

int iot_block_init(void)
{
	int err;

	iot_op_cache = KMEM_CACHE(iot_bio_op, 0);
	if (!iot_op_cache)
		return -ENOMEM;
	err = mempool_init_slab_pool(&iot_op_pool, IOT_RESERVED_OPS,
				     iot_op_cache);
	if (err)
		kmem_cache_destroy(iot_op_cache);
	return err;
}

void iot_block_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		mempool_free(per_cpu(iot_spare_op, cpu), &iot_op_pool);
	mempool_exit(&iot_op_pool);
	kmem_cache_destroy(iot_op_cache);
}
