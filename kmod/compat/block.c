// SPDX-License-Identifier: GPL-2.0
#include "compat/block.h"

/* The most that a bio can describe, in whole pages. */
#define IOT_DISCARD_SECTORS (round_down(UINT_MAX, PAGE_SIZE) >> SECTOR_SHIFT)

#ifdef IOT_HAVE_BLK_ALLOC_LIMITS
static struct gendisk *alloc_limited_disk(const struct iot_block_node *node,
					  struct blk_mq_tag_set *tags,
					  int numa_node)
{
	struct queue_limits limits = {
		.logical_block_size = node->block_size,
		.physical_block_size = node->physical_block_size,
		.max_hw_sectors = node->max_transfer >> SECTOR_SHIFT,
		.max_segments = USHRT_MAX,
		.max_segment_size = UINT_MAX,
	};
	struct gendisk *disk;

#ifdef IOT_HAVE_BLK_FEATURES
	limits.features = BLK_FEAT_NOWAIT;
	if (node->rotational)
		limits.features |= BLK_FEAT_ROTATIONAL;
	if (node->write_cache)
		limits.features |= BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
#endif
	if (node->discard) {
		limits.discard_granularity = PAGE_SIZE;
		limits.max_hw_discard_sectors = IOT_DISCARD_SECTORS;
		limits.max_write_zeroes_sectors = IOT_DISCARD_SECTORS;
	}
	disk = tags ? blk_mq_alloc_disk(tags, &limits, NULL) :
		      blk_alloc_disk(&limits, numa_node);
	return IS_ERR(disk) ? NULL : disk;
}
#else
static struct gendisk *alloc_limited_disk(const struct iot_block_node *node,
					  struct blk_mq_tag_set *tags,
					  int numa_node)
{
	struct gendisk *disk = tags ? blk_mq_alloc_disk(tags, NULL) :
				      blk_alloc_disk(numa_node);
	struct request_queue *queue;

	if (IS_ERR_OR_NULL(disk))
		return NULL;
	queue = disk->queue;
	blk_queue_logical_block_size(queue, node->block_size);
	blk_queue_physical_block_size(queue, node->physical_block_size);
	blk_queue_max_hw_sectors(queue, node->max_transfer >> SECTOR_SHIFT);
	blk_queue_max_segments(queue, USHRT_MAX);
	blk_queue_max_segment_size(queue, UINT_MAX);
	if (node->discard) {
		queue->limits.discard_granularity = PAGE_SIZE;
		blk_queue_max_discard_sectors(queue, IOT_DISCARD_SECTORS);
		blk_queue_max_write_zeroes_sectors(queue, IOT_DISCARD_SECTORS);
	}
	return disk;
}
#endif

struct gendisk *iot_compat_alloc_disk(const struct iot_block_node *node,
				      struct blk_mq_tag_set *tags, int numa_node)
{
	struct gendisk *disk = alloc_limited_disk(node, tags, numa_node);

#ifndef IOT_HAVE_BLK_FEATURES
	if (disk) {
		if (!node->rotational)
			blk_queue_flag_set(QUEUE_FLAG_NONROT, disk->queue);
		blk_queue_flag_set(QUEUE_FLAG_NOWAIT, disk->queue);
		blk_queue_write_cache(disk->queue, node->write_cache,
				      node->write_cache);
	}
#endif
	return disk;
}
