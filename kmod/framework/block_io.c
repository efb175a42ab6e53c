// SPDX-License-Identifier: GPL-2.0
/*
 * A block node's I/O. It is bio-based: a device with no latency then costs no
 * request, tag or queue, and an idle disk costs no memory for them.
 */
#include <linux/mempool.h>
#include <linux/slab.h>

#include "framework/block.h"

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

static void iot_block_done(struct iot_op *op)
{
	struct iot_bio_op *record = container_of(op, struct iot_bio_op, op);
	struct bio *bio = record->bio;

	iot_account_end(op->channel->dev, op->op, op->offset, op->length,
			op->status, record->tag);
	if (unlikely(op->status))
		bio->bi_status = op->status == -EAGAIN ? BLK_STS_AGAIN :
							 BLK_STS_IOERR;
	if (unlikely(record->timed))
		bio_end_io_acct(bio, record->start_time);
	iot_record_put(record);
	bio_endio(bio);
}

static bool iot_block_describe(struct iot_op *op, struct bio *bio)
{
	blk_opf_t opf = bio->bi_opf;

	switch (bio_op(bio)) {
	case REQ_OP_READ:
		op->op = IOT_OP_READ;
		break;
	case REQ_OP_WRITE:
		op->op = bio->bi_iter.bi_size ? IOT_OP_WRITE : IOT_OP_FLUSH;
		break;
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		op->op = IOT_OP_DISCARD;
		break;
	default:
		return false;
	}
	op->flags = (opf & REQ_NOWAIT ? IOT_CHANNEL_NO_WAIT : 0) |
		    (opf & REQ_FUA ? IOT_CHANNEL_SYNC : 0) |
		    (opf & REQ_FAILFAST_DEV ? IOT_CHANNEL_NO_RETRIES : 0);
	op->preflush = opf & REQ_PREFLUSH;
	op->offset = (u64)bio->bi_iter.bi_sector << SECTOR_SHIFT;
	op->length = bio->bi_iter.bi_size;
	op->vec = bio->bi_io_vec;
	op->iter = bio->bi_iter;
	op->done = iot_block_done;
	return true;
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
	if (unlikely(!iot_block_describe(op, bio))) {
		iot_record_put(record);
		bio->bi_status = BLK_STS_NOTSUPP;
		bio_endio(bio);
		return;
	}
	if (unlikely(!(READ_ONCE(block->channel.flags) & IOT_CHANNEL_WRITE)) &&
	    op->op == IOT_OP_WRITE && bdev_is_partition(bio->bi_bdev))
		WRITE_ONCE(block->openers.hidden_writer, true);
	op->channel = &block->channel;
	record->bio = bio;
	record->tag = iot_account_start(dev, op->op, op->offset, op->length);
	record->timed = blk_queue_io_stat(disk->queue);
	if (unlikely(record->timed))
		record->start_time = bio_start_io_acct(bio);

	/* Pairs with iot_power_cut(): whoever sees the cut sees the fence. */
	op->power_failures = smp_load_acquire(&dev->power_failures);
	if (unlikely(iot_fence_is_up(&block->fence)) &&
	    iot_fence_stops(&block->fence, op)) {
		op->status = -IOT_EIO_POWER_FAILED;
		iot_block_done(op);
		return;
	}
	if (unlikely(op->preflush) && READ_ONCE(block->flush_fails)) {
		WRITE_ONCE(block->flush_fails, false);
		op->status = -IOT_EIO_EARLIER_REQUEST;
		iot_block_done(op);
		return;
	}
	iot_op_start(op);
}

/*
 * A failed flush reaches fsync() through any filesystem or stacked device. Only
 * a disk with a cache gets flushes; otherwise the page cache must tell.
 */
static void iot_block_fail_next_sync(struct iot_block *block)
{
	struct block_device *part;
	unsigned long index;

	if (block->write_cache) {
		WRITE_ONCE(block->flush_fails, true);
		return;
	}
	rcu_read_lock();
	xa_for_each(&block->disk->part_tbl, index, part) {
		errseq_t *errors = &iot_bdev_mapping(part)->wb_err;
		errseq_t seen = 0;

		/* Once seen, it is not reported to those who open later. */
		errseq_set(errors, -EIO);
		errseq_check_and_advance(errors, &seen);
	}
	rcu_read_unlock();
}

bool iot_block_defer_error(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);
	bool writing = block->channel.intents & IOT_CHANNEL_WRITE;

	if (writing)
		iot_block_fail_next_sync(block);
	return node->dev->writers == writing;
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
