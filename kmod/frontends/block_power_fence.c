// SPDX-License-Identifier: GPL-2.0
/* Cutting off those who held a disk when it lost its write cache. */
#include <iotree/model.h>

#include "compat/block.h"
#include "frontends/block_power_fence.h"

enum {
	IOT_FENCE_CUTTING, /* it is not yet known who is cut off */
	IOT_FENCE_LOSSY, /* this cut has undone a write */
	IOT_FENCE_CLAIM, /* until the disk is unclaimed */
	IOT_FENCE_BLIND, /* with that: there was no memory for @lost */
	IOT_FENCE_WRITERS, /* until the marked openers have closed */
};

void iot_fence_init(struct iot_fence *fence)
{
	fence->state = 0;
	xa_init(&fence->lost);
}

void iot_fence_destroy(struct iot_fence *fence)
{
	xa_destroy(&fence->lost);
}

/*
 * What the cut left alone can be read, since LVM must read its metadata to
 * let go of it. What it undid would look to the holder like corruption.
 */
bool iot_fence_stops(struct iot_fence *fence, const struct iot_op *op)
{
	unsigned long first = op->offset >> PAGE_SHIFT;
	unsigned long last = (op->offset + op->length - 1) >> PAGE_SHIFT;

	if (op->op != IOT_OP_READ)
		return true;
	return test_bit(IOT_FENCE_CUTTING, &fence->state) ||
	       test_bit(IOT_FENCE_BLIND, &fence->state) ||
	       xa_find(&fence->lost, &first, last, XA_PRESENT);
}

void iot_fence_begin_cut(struct iot_fence *fence)
{
	set_bit(IOT_FENCE_CUTTING, &fence->state);
}

void iot_fence_note_loss(struct iot_fence *fence, u64 offset, u64 length)
{
	unsigned long page = offset >> PAGE_SHIFT;
	unsigned long end = DIV_ROUND_UP_ULL(offset + length, PAGE_SIZE);

	set_bit(IOT_FENCE_LOSSY, &fence->state);
	for (; page < end && !test_bit(IOT_FENCE_BLIND, &fence->state); page++)
		if (xa_is_err(xa_store(&fence->lost, page, xa_mk_value(1),
				       IOT_GFP_DATA)))
			set_bit(IOT_FENCE_BLIND, &fence->state);
}

static void iot_fence_forget_claim(struct iot_fence *fence)
{
	xa_destroy(&fence->lost);
	clear_bit(IOT_FENCE_BLIND, &fence->state);
	clear_bit(IOT_FENCE_CLAIM, &fence->state);
}

/* The program that cuts the power knows of it, and may go on using the disk. */
void iot_fence_end_cut(struct iot_fence *fence, struct gendisk *disk,
		       struct iot_openers *openers)
{
	lockdep_assert_held(&disk->open_mutex);
	if (iot_disk_claimed(disk))
		set_bit(IOT_FENCE_CLAIM, &fence->state);
	else
		iot_fence_forget_claim(fence);
	if (test_and_clear_bit(IOT_FENCE_LOSSY, &fence->state))
		iot_openers_mark_writers(openers);
	assign_bit(IOT_FENCE_WRITERS, &fence->state, iot_openers_marked(openers));
	clear_bit_unlock(IOT_FENCE_CUTTING, &fence->state);
}

/* Neither the holders' dirty pages nor their errors may reach the next user. */
static void iot_fence_drain(struct gendisk *disk)
{
	struct block_device *part;
	unsigned long index;

	xa_for_each(&disk->part_tbl, index, part) {
		errseq_t seen = 0;

		sync_blockdev(part);
		invalidate_bdev(part);
		errseq_check_and_advance(&iot_bdev_mapping(part)->wb_err, &seen);
	}
}

void iot_fence_review(struct iot_fence *fence, struct gendisk *disk,
		      const struct iot_openers *openers)
{
	bool claim, writers;

	lockdep_assert_held(&disk->open_mutex);
	if (!iot_fence_is_up(fence) || test_bit(IOT_FENCE_CUTTING, &fence->state))
		return;
	claim = test_bit(IOT_FENCE_CLAIM, &fence->state) && iot_disk_claimed(disk);
	writers = iot_openers_marked(openers);
	if (!claim && !writers)
		iot_fence_drain(disk);
	if (!claim)
		iot_fence_forget_claim(fence);
	if (!writers)
		clear_bit(IOT_FENCE_WRITERS, &fence->state);
}
