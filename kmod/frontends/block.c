// SPDX-License-Identifier: GPL-2.0
/* The block front end: a disk's node, its opens and its power cuts. */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "device/node.h"
#include "device/numbers.h"
#include "frontends/block.h"
#include "frontends/channel.h"

static bool iot_block_claimed(struct iot_node *node)
{
	return iot_disk_claimed(to_iot_block(node)->disk);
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

/* The driver may refuse any open. The first one's channel carries all I/O. */
static int iot_block_ask_driver(struct iot_block *block, bool write)
{
	u32 flags = IOT_CHANNEL_READ | IOT_CHANNEL_BLOCK_SPECIAL |
		    (write ? IOT_CHANNEL_WRITE : 0);
	struct iot_channel trial;
	int status;

	if (iot_openers_empty(&block->openers)) {
		block->first_flags = flags;
		return iot_channel_open(&block->channel, &block->node, flags);
	}
	status = iot_channel_open(&trial, &block->node, flags);
	if (!status)
		iot_channel_close(&trial);
	return status;
}

/* Gives up what the openers that are left do not need. It may free @block. */
static void iot_block_shed_intents(struct iot_block *block)
{
	if (!iot_openers_write(&block->openers)) {
		iot_channel_change(&block->channel, 0, IOT_CHANNEL_WRITE);
		WRITE_ONCE(block->flush_fails, false);
	}
	if (iot_openers_empty(&block->openers)) {
		block->channel.flags = block->first_flags;
		iot_channel_close(&block->channel);
	}
}

static int iot_block_open(IOT_BLOCK_OPENED *opened, blk_mode_t mode)
{
	struct gendisk *disk = iot_opened_disk(opened);
	struct iot_block *block = disk->private_data;
	bool exclusive = mode & BLK_OPEN_EXCL;
	bool write = mode & BLK_OPEN_WRITE;
	int status;

	lockdep_assert_held(&disk->open_mutex);
	iot_partitions_update(block);
	status = iot_block_ask_driver(block, write);
	if (status)
		return iot_errno(status);
	iot_fence_review(&block->fence, disk, &block->openers);
	status = iot_block_add_intents(block, write, exclusive) ?:
		 iot_openers_add(&block->openers, write, exclusive);
	if (status)
		iot_block_shed_intents(block);
	return iot_errno(status);
}

static void iot_block_release(IOT_BLOCK_RELEASE_PARAMETERS(disk))
{
	struct iot_block *block = disk->private_data;

	iot_openers_remove(&block->openers, disk);
	iot_fence_review(&block->fence, disk, &block->openers);
	iot_block_shed_intents(block);
}

static int iot_block_ioctl(struct block_device *bdev, blk_mode_t mode,
			   unsigned int command, unsigned long arg)
{
	struct iot_block *block = bdev->bd_disk->private_data;

	return iot_channel_ioctl(&block->channel, command, arg);
}

#define IOT_BLOCK_FOPS                                          \
	.owner = THIS_MODULE, .open = iot_block_open,           \
	.release = iot_block_release, .ioctl = iot_block_ioctl, \
	.compat_ioctl = blkdev_compat_ptr_ioctl

static const struct block_device_operations iot_block_bio_fops = {
	IOT_BLOCK_FOPS,
	.submit_bio = iot_block_submit_bio,
};

static const struct block_device_operations iot_block_mq_fops = {
	IOT_BLOCK_FOPS,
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

	spin_lock_irq(&node->dev->lock);
	node->dev->block_writer = NULL;
	spin_unlock_irq(&node->dev->lock);
	iot_fence_destroy(&block->fence);
	put_disk(block->disk);
	iot_block_mq_free(block);
	kfree(block);
}

/* Drops the clean cached pages, which may no longer be what the disk holds. */
static void iot_block_invalidate(struct gendisk *disk)
{
	struct block_device *part;
	unsigned long index;

	lockdep_assert_held(&disk->open_mutex);
	xa_for_each(&disk->part_tbl, index, part)
		invalidate_bdev(part);
}

static void iot_block_before_power_cut(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);

	if (block->write_cache)
		iot_fence_begin_cut(&block->fence);
}

static void iot_block_data_lost(struct iot_node *node, u64 offset, u64 length)
{
	struct iot_block *block = to_iot_block(node);

	if (block->write_cache)
		iot_fence_note_loss(&block->fence, offset, length);
}

static void iot_block_after_power_cut(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);

	if (!block->write_cache)
		return;
	mutex_lock(&block->disk->open_mutex);
	iot_block_invalidate(block->disk);
	iot_fence_end_cut(&block->fence, block->disk, &block->openers);
	mutex_unlock(&block->disk->open_mutex);
}

static bool iot_block_is_fenced(struct iot_node *node)
{
	return iot_fence_is_up(&to_iot_block(node)->fence);
}

static void iot_block_media_changed(struct iot_node *node)
{
	struct gendisk *disk = to_iot_block(node)->disk;

	mutex_lock(&disk->open_mutex);
	iot_block_invalidate(disk);
	mutex_unlock(&disk->open_mutex);
	set_bit(GD_NEED_PART_SCAN, &disk->state);
	kobject_uevent(&disk_to_dev(disk)->kobj, KOBJ_CHANGE);
}

/* Without open_mutex, whose holder may be waiting for a hung request. */
static void iot_block_resize(struct iot_node *node, u64 size)
{
	struct gendisk *disk = to_iot_block(node)->disk;
	bool shrinks = size >> SECTOR_SHIFT < get_capacity(disk);

	set_capacity_and_notify(disk, size >> SECTOR_SHIFT);
	if (shrinks)
		invalidate_bdev(disk->part0);
}

static const struct iot_node_ops iot_block_ops = {
	.publish = iot_block_publish,
	.withdraw = iot_block_withdraw,
	.free = iot_block_free,
	.before_power_cut = iot_block_before_power_cut,
	.data_lost = iot_block_data_lost,
	.after_power_cut = iot_block_after_power_cut,
	.is_fenced = iot_block_is_fenced,
	.media_changed = iot_block_media_changed,
	.resize = iot_block_resize,
	.set_depth = iot_block_mq_set_depth,
	.turn_partition_off = iot_partitions_turn_off,
	.turn_partitions_on = iot_partitions_turn_on,
	.excludes_writers = iot_block_claimed,
	.defer_error = iot_block_defer_error,
};

static const char *iot_block_node_flaw(struct iot_device *dev,
				       const struct iot_block_node *node)
{
	if (!(dev->driver->flags & IOT_DRIVER_BLOCK))
		return "its driver lacks the flag IOT_DRIVER_BLOCK";
	if (!is_power_of_2(node->block_size) || node->block_size < SECTOR_SIZE ||
	    node->block_size > PAGE_SIZE)
		return "block_size must be a power of two from 512 to the page size";
	if (!is_power_of_2(node->physical_block_size) ||
	    node->physical_block_size < node->block_size)
		return "physical_block_size must be a power of two, and at least block_size";
	if (node->queue_depth > BLK_MQ_MAX_DEPTH)
		return "queue_depth must be at most " __stringify(BLK_MQ_MAX_DEPTH);
	if (node->max_transfer < PAGE_SIZE)
		return "max_transfer must be at least a page";
	if (strlen("iot") + strlen(dev_name(&dev->dev)) >= DISK_NAME_LEN)
		return "its name is too long for a disk";
	return NULL;
}

int iot_add_block_node(struct iot_device *dev, const struct iot_block_node *given)
{
	struct iot_block_node whole = *given, *node = &whole;
	struct iot_block *block;
	struct gendisk *disk;
	const char *flaw;

	node->block_size = given->block_size ?: SECTOR_SIZE;
	node->physical_block_size = given->physical_block_size ?: node->block_size;
	node->max_transfer = given->max_transfer ?: SZ_256K;
	flaw = iot_block_node_flaw(dev, node);
	if (flaw) {
		pr_err("%s: the block node is refused: %s\n", dev->spec, flaw);
		return -EINVAL;
	}
	block = kzalloc_node(sizeof(*block), GFP_KERNEL, dev->numa_node);
	if (!block)
		return -ENOMEM;
	if (node->queue_depth)
		disk = iot_block_mq_alloc_disk(block, node, dev->numa_node);
	else
		disk = iot_compat_alloc_disk(node, NULL, dev->numa_node);
	if (!disk) {
		kfree(block);
		return -ENOMEM;
	}
	disk->fops = block->mq ? &iot_block_mq_fops : &iot_block_bio_fops;
	disk->private_data = block;
	snprintf(disk->disk_name, DISK_NAME_LEN, "iot%s", dev_name(&dev->dev));
	set_capacity(disk, node->size >> SECTOR_SHIFT);
	if (node->read_only)
		set_bit(GD_READ_ONLY, &disk->state);

	block->disk = disk;
	block->max_transfer = node->max_transfer;
	block->write_cache = node->write_cache;
	block->linux_errors = node->linux_errors;
	iot_fence_init(&block->fence);
	iot_openers_init(&block->openers);
	block->node.ops = &iot_block_ops;
	iot_node_add(dev, &block->node);
	return 0;
}
EXPORT_SYMBOL_GPL(iot_add_block_node);
