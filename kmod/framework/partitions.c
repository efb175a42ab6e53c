// SPDX-License-Identifier: GPL-2.0
/*
 * Turning single partitions off. Linux does not tell a driver which partition is
 * being opened, but it refuses an empty one with ENXIO. So one that is off has
 * its count of sectors cleared, while its inode keeps the true size.
 */
#include "framework/block.h"

void iot_partitions_keep_off(struct iot_block *block)
{
	struct block_device *part;
	unsigned long index;

	lockdep_assert_held(&block->disk->open_mutex);
	xa_for_each_start(&block->disk->part_tbl, index, part, 1)
		if (test_bit(index, block->partitions_off))
			WRITE_ONCE(part->bd_nr_sectors, 0);
}

int iot_partitions_turn_off(struct iot_node *node, unsigned int index)
{
	struct iot_block *block = to_iot_block(node);
	struct block_device *part;
	int status = 0;

	mutex_lock(&block->disk->open_mutex);
	part = xa_load(&block->disk->part_tbl, index);
	if (!part) {
		status = -IOT_ENXIO_NOT_CONFIGURED;
	} else if (atomic_read(&part->bd_openers)) {
		status = -IOT_EBUSY_HAS_OPEN_UNITS;
	} else {
		__set_bit(index, block->partitions_off);
		node->has_partition_off = true;
		iot_partitions_keep_off(block);
	}
	mutex_unlock(&block->disk->open_mutex);
	return status;
}

void iot_partitions_turn_on(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);
	struct block_device *part;
	unsigned long index;

	mutex_lock(&block->disk->open_mutex);
	xa_for_each_start(&block->disk->part_tbl, index, part, 1)
		if (test_bit(index, block->partitions_off))
			WRITE_ONCE(part->bd_nr_sectors,
				   i_size_read(iot_bdev_mapping(part)->host) >>
					   SECTOR_SHIFT);
	bitmap_zero(block->partitions_off, DISK_MAX_PARTS);
	node->has_partition_off = false;
	mutex_unlock(&block->disk->open_mutex);
}
