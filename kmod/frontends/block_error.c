// SPDX-License-Identifier: GPL-2.0
/* How a block node's failures reach those who use it. */
#include "device/node.h"
#include "frontends/block.h"

/* In the block layer's words. The last stands for every other failure. */
static const struct iot_block_error {
	int error;
	blk_status_t status;
	const char *name;
} known[] = {
	{ -EOPNOTSUPP, BLK_STS_NOTSUPP, "operation not supported" },
	{ -ETIMEDOUT, BLK_STS_TIMEOUT, "timeout" },
	{ -ENOSPC, BLK_STS_NOSPC, "critical space allocation" },
	{ -ENOLINK, BLK_STS_TRANSPORT, "recoverable transport" },
	{ -EREMOTEIO, BLK_STS_TARGET, "critical target" },
	{ -EBADE, BLK_STS_RESV_CONFLICT, "reservation conflict" },
	{ -ENODATA, BLK_STS_MEDIUM, "critical medium" },
	{ -EILSEQ, BLK_STS_PROTECTION, "protection" },
	{ -EIO, BLK_STS_IOERR, "I/O" },
};

#define IOT_OTHER_ERROR (&known[ARRAY_SIZE(known) - 1])

/* A disk that is out of memory is like a thin volume whose pool is full. */
static int iot_block_linux_error(int status)
{
	switch (-status) {
	case IOT_EIO_HARD_IO_ERROR:
		return -ENODATA;
	case IOT_EIO_TIMED_OUT:
		return -ETIMEDOUT;
	case IOT_EIO_MEMORY_LIMIT:
	case IOT_EIO_OUT_OF_MEMORY:
		return -ENOSPC;
	default:
		return status;
	}
}

blk_status_t iot_block_status(const struct iot_block *block, int status)
{
	int error = block->linux_errors ? iot_block_linux_error(status) : status;
	const struct iot_block_error *entry = known;

	while (entry->error != error && entry != IOT_OTHER_ERROR)
		entry++;
	return entry->status;
}

void iot_block_log_failure(const struct iot_block *block, const struct bio *bio,
			   u64 offset)
{
	const struct iot_block_error *entry = known;

	while (entry->status != bio->bi_status && entry != IOT_OTHER_ERROR)
		entry++;
	pr_err_ratelimited("%s error, dev %s, sector %llu op 0x%x:(%s)\n",
			   entry->name, block->disk->disk_name,
			   offset >> SECTOR_SHIFT, (__force u32)bio_op(bio),
			   blk_op_str(bio_op(bio)));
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
