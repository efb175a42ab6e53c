/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the block front end share. */
#ifndef IOT_FRONTENDS_BLOCK_H
#define IOT_FRONTENDS_BLOCK_H

#include "compat/block.h"
#include "device/node.h"
#include "frontends/block_power_fence.h"

struct iot_block {
	struct iot_node node;
	struct gendisk *disk;
	struct iot_block_mq *mq; /* or NULL, for bios */
	u32 max_transfer;
	bool write_cache;
	bool linux_errors;
	bool flush_fails; /* for a deferred error */
	struct iot_fence fence;

	/* Under disk->open_mutex. Linux does not say which open a bio is from. */
	struct iot_openers openers;
	u32 first_flags; /* what the driver's open routine saw */
	struct iot_channel channel;

	/* Changed under the configuration lock. */
	DECLARE_BITMAP(partitions_off, DISK_MAX_PARTS);
};

#define to_iot_block(n) container_of(n, struct iot_block, node)

/* block_bio.c */
void iot_block_submit_bio(struct bio *bio);

/* block_mq.c. The disk is put before its queue is freed. */
struct gendisk *iot_block_mq_alloc_disk(struct iot_block *block,
					const struct iot_block_node *node,
					int numa_node);
void iot_block_mq_free(struct iot_block *block);
void iot_block_mq_set_depth(struct iot_node *node, unsigned int depth);

/* block_partitions.c. The first is for each open, as a scan makes partitions anew. */
void iot_partitions_update(struct iot_block *block);
int iot_partitions_turn_off(struct iot_node *node, unsigned int index);
void iot_partitions_turn_on(struct iot_node *node);

/* block_error.c */
blk_status_t iot_block_status(const struct iot_block *block, int status);
/* The line that blk-mq would log. */
void iot_block_log_failure(const struct iot_block *block, const struct bio *bio,
			   u64 offset);
bool iot_block_defer_error(struct iot_node *node);

/* Fills in what a bio and a request have in common, or refuses the kind. */
static inline bool iot_block_describe(struct iot_op *op, blk_opf_t opf,
				      sector_t sector, u32 length)
{
	switch (opf & REQ_OP_MASK) {
	case REQ_OP_READ:
		op->op = IOT_OP_READ;
		break;
	case REQ_OP_WRITE:
	case REQ_OP_FLUSH:
		op->op = length ? IOT_OP_WRITE : IOT_OP_FLUSH;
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
	op->metadata = opf & REQ_META;
	op->offset = (u64)sector << SECTOR_SHIFT;
	op->length = length;
	return true;
}

/* Starts @op, or ends it at once. @bio is its first, and a flush may have none. */
static inline void iot_block_issue(struct iot_block *block, struct iot_op *op,
				   const struct bio *bio)
{
	if (unlikely(!(READ_ONCE(block->channel.flags) & IOT_CHANNEL_WRITE)) &&
	    op->op == IOT_OP_WRITE && bdev_is_partition(bio->bi_bdev))
		WRITE_ONCE(block->openers.hidden_writer, true);
	op->channel = &block->channel;

	/* Pairs with iot_power_cut(): whoever sees the cut sees the fence. */
	op->power_failures = smp_load_acquire(&block->node.dev->power_failures);
	if (unlikely(iot_fence_is_up(&block->fence)) &&
	    iot_fence_stops(&block->fence, op)) {
		op->status = -IOT_EIO_POWER_FAILED;
		op->done(op);
	} else if (unlikely(op->preflush) && READ_ONCE(block->flush_fails)) {
		WRITE_ONCE(block->flush_fails, false);
		op->status = -IOT_EIO_EARLIER_REQUEST;
		op->done(op);
	} else {
		iot_op_start(op);
	}
}

#endif
