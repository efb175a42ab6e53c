// SPDX-License-Identifier: GPL-2.0
/* The emulated disk's data path. */
#include <linux/blk_types.h>
#include <linux/highmem.h>
#include <linux/srcu.h>

#include "emulation/store.h"
#include "models/disk.h"
#include "models/disk_cache.h"
#include "models/disk_write_log.h"

/* Around each change that is made without write_lock. Never take that inside. */
DEFINE_STATIC_SRCU(iot_disk_unlocked_writers);

static __always_inline int iot_disk_write(struct iot_disk *disk,
					  const struct iot_op *op, u64 offset,
					  const void *data, size_t length)
{
	if (unlikely(disk->cache))
		return iot_cache_write(disk->cache, offset, data, length,
				       op->flags & IOT_CHANNEL_SYNC);
	return iot_store_write(&disk->medium, offset, data, length,
			       op->flags & IOT_CHANNEL_NO_WAIT);
}

/* Spoils the medium, and not the submitter's buffer. */
static int iot_disk_corrupt(struct iot_disk *disk, const struct iot_op *op)
{
	u64 offset = op->offset + (op->hw.noise >> 3) % op->length;
	u8 byte;

	iot_store_read(&disk->medium, offset, &byte, 1);
	iot_fault_corrupt(&byte, 1, op->hw.noise);
	return iot_disk_write(disk, op, offset, &byte, 1);
}

static __always_inline int iot_disk_transfer(struct iot_disk *disk,
					     struct iot_op *op, u32 harm)
{
	u64 offset = op->offset;
	struct bvec_iter iter;
	struct bio_vec vec;
	int status = 0;

	for_each_bvec(vec, op->vec, iter, op->iter) {
		void *data = bvec_kmap_local(&vec);

		if (op->op == IOT_OP_WRITE) {
			flush_dcache_page(vec.bv_page);
			if (harm & IOT_DISK_IN_PLACE)
				iot_store_overwrite(&disk->medium, offset, data,
						    vec.bv_len);
			else if (!(harm & IOT_DISK_DROP))
				status = iot_disk_write(disk, op, offset, data,
							vec.bv_len);
		} else {
			if (harm & IOT_DISK_DROP)
				memset(data, 0, vec.bv_len);
			else
				iot_store_read(&disk->medium, offset, data,
					       vec.bv_len);
			if ((harm & IOT_DISK_CORRUPT) && offset == op->offset)
				iot_fault_corrupt(data, vec.bv_len, op->hw.noise);
			flush_dcache_page(vec.bv_page);
		}
		kunmap_local(data);
		if (unlikely(status))
			return status;
		offset += vec.bv_len;
	}
	if (op->op == IOT_OP_WRITE && (harm & IOT_DISK_CORRUPT) && op->length)
		return iot_disk_corrupt(disk, op);
	return 0;
}

static void iot_disk_read_noise(const struct iot_op *op, u64 seed)
{
	u64 offset = op->offset;
	struct bvec_iter iter;
	struct bio_vec vec;

	for_each_bvec(vec, op->vec, iter, op->iter) {
		void *data = bvec_kmap_local(&vec);

		iot_fault_noise(data, vec.bv_len, seed, offset);
		flush_dcache_page(vec.bv_page);
		kunmap_local(data);
		offset += vec.bv_len;
	}
}

static int iot_disk_write_noise(struct iot_disk *disk, const struct iot_op *op,
				u64 seed)
{
	u8 noise[SECTOR_SIZE / 2];
	int status = 0;
	u64 at;

	for (at = op->offset; at < op->offset + op->length && !status;
	     at += sizeof(noise)) {
		iot_fault_noise(noise, sizeof(noise), seed, at);
		status = iot_disk_write(disk, op, at, noise, sizeof(noise));
	}
	return status;
}

/* A block at a time, so that a rule spoils the same ones however requests merge. */
static noinline int iot_disk_transfer_garbled(struct iot_disk *disk,
					      const struct iot_op *op, u32 harm)
{
	struct bvec_iter rest = op->iter;
	struct iot_op block = {
		.op = op->op,
		.flags = op->flags,
		.offset = op->offset,
		.length = disk->block_size,
		.vec = op->vec,
		.hw.noise = op->hw.noise,
	};
	int status = 0;
	u64 seed;

	while (rest.bi_size >= block.length && !status) {
		block.iter = rest;
		block.iter.bi_size = block.length;
		if (!iot_fault_garbles(disk->dev, op->op, block.offset,
				       block.length, &seed)) {
			status = iot_disk_transfer(disk, &block, harm);
			harm &= ~IOT_DISK_CORRUPT;
		} else if (op->op == IOT_OP_READ) {
			iot_disk_read_noise(&block, seed);
		} else if (!(harm & IOT_DISK_DROP)) {
			status = iot_disk_write_noise(disk, &block, seed);
		}
		bvec_iter_advance(op->vec, &rest, block.length);
		block.offset += block.length;
		cond_resched();
	}
	return status;
}

static __always_inline int iot_disk_move(struct iot_disk *disk, struct iot_op *op,
					 u32 harm)
{
	if (harm & IOT_DISK_GARBAGE)
		return iot_disk_transfer_garbled(disk, op, harm);
	return iot_disk_transfer(disk, op, harm);
}

static __always_inline int iot_disk_begin(struct iot_disk *disk,
					  const struct iot_op *op, u32 harm)
{
	if (!(harm & IOT_DISK_RULED))
		return 0;
	return iot_fault_begin(disk->dev, op->op, op->offset, op->length);
}

static int iot_disk_flush(struct iot_disk *disk, u32 harm)
{
	if (harm & IOT_DISK_RULED) {
		int status = iot_fault_begin(disk->dev, IOT_OP_FLUSH, 0, 0);

		if (status || iot_fault_ignores_flush(disk->dev))
			return status;
	}
	if (disk->cache) {
		iot_cache_flush(disk->cache);
		iot_write_log_flush(disk->log);
	}
	return 0;
}

void iot_disk_discard(struct iot_disk *disk, u64 offset, u64 length)
{
	if (disk->cache)
		iot_cache_discard(disk->cache, offset, length);
	else
		iot_store_discard(&disk->medium, offset, length);
}

/* It fails only for lack of memory, perhaps part of the way, and can be repeated. */
static int iot_disk_apply(struct iot_disk *disk, struct iot_op *op, u32 harm)
{
	int status = iot_snapshots_preserve(disk, op);

	if (status)
		return status;
	if (op->op == IOT_OP_WRITE)
		return iot_disk_move(disk, op, harm);
	iot_disk_discard(disk, op->offset, op->length);
	return 0;
}

static int iot_disk_change(struct iot_disk *disk, struct iot_op *op, u32 harm)
{
	bool write = op->op == IOT_OP_WRITE;
	bool fua = write && (op->flags & IOT_CHANNEL_SYNC);
	int status;

	if (fua && (harm & IOT_DISK_RULED) && iot_fault_ignores_flush(disk->dev)) {
		op->flags &= ~IOT_CHANNEL_SYNC;
		fua = false;
	}
	status = iot_disk_apply(disk, op, harm);
	if (status && iot_write_log_abandon(disk->log, status))
		return iot_disk_apply(disk, op, harm);
	/* A write that is dropped changes nothing, unless it is also corrupted. */
	if (!write || !(harm & IOT_DISK_DROP) || (harm & IOT_DISK_CORRUPT))
		iot_write_log_change(disk->log, op, fua || !disk->cache);
	return status;
}

static int iot_disk_change_serialised(struct iot_disk *disk, struct iot_op *op,
				      u32 harm)
{
	int status = 0;

	/* It may sleep, for the lock or for memory. */
	if (op->flags & IOT_CHANNEL_NO_WAIT)
		return -EAGAIN;
	mutex_lock(&disk->write_lock);
	/* What was issued before a cut must not land on what the cut left. */
	if (op->power_failures != READ_ONCE(disk->dev->power_failures))
		status = -IOT_EIO_POWER_FAILED;
	else if (op->preflush || op->op == IOT_OP_FLUSH)
		status = iot_disk_flush(disk, harm);
	if (!status && op->op != IOT_OP_FLUSH)
		status = iot_disk_begin(disk, op, harm);
	if (!status && (op->op == IOT_OP_WRITE || op->op == IOT_OP_DISCARD))
		status = iot_disk_change(disk, op, harm);
	mutex_unlock(&disk->write_lock);
	return status;
}

void iot_disk_serialise(struct iot_disk *disk, bool on)
{
	lockdep_assert_held(&disk->write_lock);
	if (disk->serialised == on)
		return;
	/* The timer asks twice about one write, and must get the same answer. */
	spin_lock_irq(&disk->lock);
	WRITE_ONCE(disk->serialised, on);
	spin_unlock_irq(&disk->lock);
	if (on)
		synchronize_srcu(&iot_disk_unlocked_writers);
}

static __always_inline int iot_disk_do_unlocked(struct iot_disk *disk,
						struct iot_op *op, u32 harm)
{
	int status = iot_disk_begin(disk, op, harm);

	if (status)
		return status;
	if (likely(op->op <= IOT_OP_WRITE))
		return iot_disk_move(disk, op, harm);
	if (op->op != IOT_OP_DISCARD)
		return 0;
	/* It takes long enough to yield the CPU. */
	if (op->flags & IOT_CHANNEL_NO_WAIT)
		return -EAGAIN;
	iot_store_discard(&disk->medium, op->offset, op->length);
	return 0;
}

/* Inlined twice, so that the copy without harm has no test for it. */
static __always_inline int iot_disk_do(struct iot_disk *disk, struct iot_op *op,
				       u32 harm)
{
	int status, section;

	if (unlikely(!READ_ONCE(disk->spinning)))
		return -IOT_EIO_POWER_FAILED;
	if (op->op == IOT_OP_READ)
		return iot_disk_do_unlocked(disk, op, harm);
	section = srcu_read_lock(&iot_disk_unlocked_writers);
	if (unlikely(READ_ONCE(disk->serialised))) {
		srcu_read_unlock(&iot_disk_unlocked_writers, section);
		return iot_disk_change_serialised(disk, op, harm);
	}
	status = iot_disk_do_unlocked(disk, op, harm);
	srcu_read_unlock(&iot_disk_unlocked_writers, section);
	return status;
}

int iot_disk_execute(struct iot_disk *disk, struct iot_op *op)
{
	return iot_disk_do(disk, op, 0);
}
EXPORT_SYMBOL_GPL(iot_disk_execute);

int iot_disk_perform(struct iot_disk *disk, struct iot_op *op, u32 harm)
{
	if (iot_fault_armed(disk->dev))
		harm |= IOT_DISK_RULED;
	return iot_disk_do(disk, op, harm);
}

/* A page that is discarded after this look is as if it were discarded after the write. */
bool iot_disk_is_quick(struct iot_disk *disk, const struct iot_op *op)
{
	if (op->hw.state & (IOT_DISK_CORRUPT | IOT_DISK_DROP | IOT_DISK_GARBAGE))
		return false;
	return op->op == IOT_OP_READ ||
	       (op->op == IOT_OP_WRITE && !disk->serialised &&
		iot_store_is_filled(&disk->medium, op->offset, op->length));
}

const char *iot_disk_fault_needs(struct iot_device *dev, unsigned int kind)
{
	struct iot_disk *disk = dev->hw;

	return kind == IOT_FAULT_NOFLUSH && !disk->write_cache ? "cache=yes" : NULL;
}
