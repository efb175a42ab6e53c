// SPDX-License-Identifier: GPL-2.0
/*
 * The block front end. It is bio-based: a device with no latency then costs no
 * request, tag or queue, and an idle disk costs no memory for them.
 */
#include <linux/mempool.h>
#include <linux/slab.h>

#include "compat/block.h"
#include "framework/framework.h"

#define IOT_RESERVED_OPS 64

struct iot_block {
	struct iot_node node;
	struct gendisk *disk;
	u32 max_transfer;
	bool write_cache;

	/*
	 * A filesystem that ran on after the disk lost its cache would commit
	 * on top of writes that are not there. It gets errors until it lets go,
	 * as if its machine had lost power too.
	 */
	bool fenced;

	/* Under disk->open_mutex. Linux does not say which open a bio is from. */
	unsigned int opens;
	struct iot_channel channel;
};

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

#define to_iot_block(n) container_of(n, struct iot_block, node)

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

static void iot_block_submit_bio(struct bio *bio)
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
	op->channel = &block->channel;
	record->bio = bio;
	record->tag = iot_account_start(dev, op->op, op->offset, op->length);
	record->timed = blk_queue_io_stat(disk->queue);
	if (unlikely(record->timed))
		record->start_time = bio_start_io_acct(bio);

	/* Pairs with iot_power_cut(): whoever sees the cut sees the fence. */
	op->power_failures = smp_load_acquire(&dev->power_failures);
	if (unlikely(READ_ONCE(block->fenced))) {
		op->status = -IOT_EIO_POWER_FAILED;
		iot_block_done(op);
		return;
	}
	iot_op_start(op);
}

/* Mounted, or held by RAID, the device mapper or an O_EXCL open. */
static bool iot_block_claimed(struct iot_node *node)
{
	return READ_ONCE(to_iot_block(node)->disk->part0->bd_holders);
}

/* A claim needs raw writers gone; iot_block_claimed() then keeps them out. */
static int iot_block_add_intents(struct iot_block *block, bool write,
				 bool exclusive)
{
	struct iot_channel *channel = &block->channel;
	int status;

	if (exclusive) {
		status = iot_channel_change(channel,
					    IOT_CHANNEL_EXCLUDE_WRITERS, 0);
		if (status)
			return status;
		iot_channel_change(channel, 0, IOT_CHANNEL_EXCLUDE_WRITERS);
	}
	return write ? iot_channel_change(channel, IOT_CHANNEL_WRITE, 0) : 0;
}

int iot_block_open(struct gendisk *disk, bool write, bool exclusive)
{
	struct iot_block *block = disk->private_data;
	int status = 0;

	lockdep_assert_held(&disk->open_mutex);
	if (!block->opens)
		status = iot_channel_open(&block->channel, &block->node,
					  IOT_CHANNEL_READ |
						  IOT_CHANNEL_BLOCK_SPECIAL);
	else if (READ_ONCE(block->node.turned_off))
		status = -IOT_ENXIO_NOT_CONFIGURED;
	if (status)
		return iot_errno(status);
	block->opens++;

	status = iot_block_add_intents(block, write, exclusive);
	if (status) {
		iot_block_release(disk);
		return iot_errno(status);
	}
	if (!iot_block_claimed(&block->node))
		WRITE_ONCE(block->fenced, false);
	return 0;
}

void iot_block_release(struct gendisk *disk)
{
	struct iot_block *block = disk->private_data;

	if (!--block->opens)
		iot_channel_close(&block->channel);
}

static int iot_block_ioctl(struct block_device *bdev, blk_mode_t mode,
			   unsigned int command, unsigned long arg)
{
	struct iot_block *block = bdev->bd_disk->private_data;

	return iot_channel_ioctl(&block->channel, command, arg);
}

static const struct block_device_operations iot_block_fops = {
	.owner = THIS_MODULE,
	.submit_bio = iot_block_submit_bio,
	.open = iot_compat_block_open,
	.release = iot_compat_block_release,
	.ioctl = iot_block_ioctl,
	.compat_ioctl = blkdev_compat_ptr_ioctl,
};

static int iot_block_publish(struct iot_node *node)
{
	struct gendisk *disk = to_iot_block(node)->disk;
	int err;

	node->devno = iot_numbers_devno(node->dev, 0, true);
	disk->major = MAJOR(node->devno.number);
	disk->first_minor = MINOR(node->devno.number);
	disk->minors = min_t(unsigned int, node->dev->driver->minors,
			     DISK_MAX_PARTS);
	err = iot_node_enter(node);
	if (err)
		return err;
	err = device_add_disk(&node->dev->dev, disk, NULL);
	if (err)
		iot_node_leave(node);
	return err;
}

static void iot_block_withdraw(struct iot_node *node)
{
	struct gendisk *disk = to_iot_block(node)->disk;

	if (iot_device_gone(node->dev))
		blk_mark_disk_dead(disk);
	del_gendisk(disk);
}

static void iot_block_free(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);

	put_disk(block->disk);
	kfree(block);
}

/* Drops the clean cached pages, which may no longer be what the disk holds. */
static void iot_block_invalidate(struct iot_node *node)
{
	struct gendisk *disk = to_iot_block(node)->disk;
	struct block_device *part;
	unsigned long index;

	mutex_lock(&disk->open_mutex);
	xa_for_each(&disk->part_tbl, index, part)
		invalidate_bdev(part);
	mutex_unlock(&disk->open_mutex);
}

static void iot_block_before_power_cut(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);

	if (block->write_cache && iot_block_claimed(node))
		WRITE_ONCE(block->fenced, true);
}

static void iot_block_after_power_cut(struct iot_node *node)
{
	if (to_iot_block(node)->write_cache)
		iot_block_invalidate(node);
}

static void iot_block_media_changed(struct iot_node *node)
{
	struct gendisk *disk = to_iot_block(node)->disk;

	iot_block_invalidate(node);
	set_bit(GD_NEED_PART_SCAN, &disk->state);
	kobject_uevent(&disk_to_dev(disk)->kobj, KOBJ_CHANGE);
}

static const struct iot_node_ops iot_block_ops = {
	.publish = iot_block_publish,
	.withdraw = iot_block_withdraw,
	.free = iot_block_free,
	.before_power_cut = iot_block_before_power_cut,
	.after_power_cut = iot_block_after_power_cut,
	.media_changed = iot_block_media_changed,
	.excludes_writers = iot_block_claimed,
};

static bool iot_block_node_valid(struct iot_device *dev,
				 const struct iot_block_node *node)
{
	return (dev->driver->flags & IOT_DRIVER_BLOCK) &&
	       is_power_of_2(node->block_size) &&
	       node->block_size >= SECTOR_SIZE &&
	       node->block_size <= PAGE_SIZE &&
	       node->max_transfer >= PAGE_SIZE &&
	       strlen("iot") + strlen(dev_name(&dev->dev)) < DISK_NAME_LEN;
}

int iot_add_block_node(struct iot_device *dev, const struct iot_block_node *node)
{
	struct iot_block *block;
	struct gendisk *disk;

	if (!iot_block_node_valid(dev, node))
		return -EINVAL;
	block = kzalloc_node(sizeof(*block), GFP_KERNEL, dev->numa_node);
	if (!block)
		return -ENOMEM;
	disk = iot_compat_alloc_disk(node, dev->numa_node);
	if (!disk) {
		kfree(block);
		return -ENOMEM;
	}
	disk->fops = &iot_block_fops;
	disk->private_data = block;
	snprintf(disk->disk_name, DISK_NAME_LEN, "iot%s", dev_name(&dev->dev));
	set_capacity(disk, node->size >> SECTOR_SHIFT);
	if (node->read_only)
		set_bit(GD_READ_ONLY, &disk->state);

	block->disk = disk;
	block->max_transfer = node->max_transfer;
	block->write_cache = node->write_cache;
	block->node.ops = &iot_block_ops;
	iot_node_add(dev, &block->node);
	return 0;
}
EXPORT_SYMBOL_GPL(iot_add_block_node);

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
