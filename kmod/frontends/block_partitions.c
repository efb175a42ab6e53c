// SPDX-License-Identifier: GPL-2.0
/*
 * Turning single partitions off. Linux does not tell a driver which partition is
 * being opened, but it refuses an empty one with ENXIO. So one that is off has
 * its count of sectors cleared, while its inode keeps the true size.
 */
#include "device/node.h"
#include "frontends/block.h"

void iot_partitions_update(struct iot_block *block)
{
	struct block_device *part;
	unsigned long index;

	lockdep_assert_held(&block->disk->open_mutex);
	xa_for_each_start(&block->disk->part_tbl, index, part, 1) {
		loff_t size = i_size_read(iot_bdev_mapping(part)->host);

		if (test_bit(index, block->partitions_off) &&
		    !atomic_read(&part->bd_openers))
			WRITE_ONCE(part->bd_nr_sectors, 0);
		else if (!part->bd_nr_sectors)
			WRITE_ONCE(part->bd_nr_sectors, size >> SECTOR_SHIFT);
	}
}

/*
 * For sysfs; the next open would do it too. The mutex's holder may be waiting
 * for a hung request, which cannot be freed without the configuration lock.
 */
static void iot_partitions_try_update(struct iot_block *block)
{
	if (!mutex_trylock(&block->disk->open_mutex))
		return;
	iot_partitions_update(block);
	mutex_unlock(&block->disk->open_mutex);
}

int iot_partitions_turn_off(struct iot_node *node, unsigned int index)
{
	struct iot_block *block = to_iot_block(node);
	struct block_device *part;
	int status = 0;

	rcu_read_lock();
	part = xa_load(&block->disk->part_tbl, index);
	if (!part)
		status = -IOT_ENXIO_NOT_CONFIGURED;
	else if (atomic_read(&part->bd_openers))
		status = -IOT_EBUSY_HAS_OPEN_UNITS;
	rcu_read_unlock();
	if (status)
		return status;
	set_bit(index, block->partitions_off);
	node->has_partition_off = true;
	iot_partitions_try_update(block);
	return 0;
}

void iot_partitions_turn_on(struct iot_node *node)
{
	struct iot_block *block = to_iot_block(node);

	bitmap_zero(block->partitions_off, DISK_MAX_PARTS);
	node->has_partition_off = false;
	iot_partitions_try_update(block);
}
