// SPDX-License-Identifier: GPL-2.0
/* A disk's volatile write cache, and what a power cut does to it. */
#include <linux/blk_types.h>
#include <linux/slab.h>

#include "emulation/random.h"
#include "models/disk_cache.h"

void iot_cache_destroy(struct iot_cache *cache)
{
	if (!cache)
		return;
	iot_store_destroy(&cache->flushed);
	xa_destroy(&cache->dirty);
	kfree(cache->old);
	kfree(cache);
}

struct iot_cache *iot_cache_create(struct iot_store *medium, u64 size,
				   struct mutex *lock)
{
	struct iot_cache *cache = kzalloc(sizeof(*cache), GFP_KERNEL);

	if (!cache)
		return NULL;
	xa_init(&cache->dirty);
	cache->lock = lock;
	cache->medium = medium;
	cache->size = size;
	cache->old = kmalloc(2 * PAGE_SIZE, GFP_KERNEL);
	if (!cache->old || iot_store_init(&cache->flushed, medium->dev)) {
		iot_cache_destroy(cache);
		return NULL;
	}
	cache->new = cache->old + PAGE_SIZE;
	return cache;
}

void iot_cache_flush(struct iot_cache *cache)
{
	lockdep_assert_held(cache->lock);
	iot_store_discard(&cache->flushed, 0, IOT_STORE_MAX);
	xa_destroy(&cache->dirty);
	cache->dirty_bytes = 0;
}

/* Keeps the way back for a page that is about to change for the first time. */
static int iot_cache_remember(struct iot_cache *cache, u64 start)
{
	int status;

	if (cache->dirty_bytes + PAGE_SIZE > cache->size)
		iot_cache_flush(cache);
	if (iot_store_next(cache->medium, start) == start) {
		iot_store_read(cache->medium, start, cache->old, PAGE_SIZE);
		status = iot_store_write(&cache->flushed, start, cache->old,
					 PAGE_SIZE, false);
		if (status)
			return status;
	}
	cache->dirty_bytes += PAGE_SIZE;
	return xa_insert(&cache->dirty, start >> PAGE_SHIFT, xa_mk_value(1),
			 IOT_GFP_DATA);
}

/* A disk may empty its cache at any time, so it does when memory is short. */
static int iot_cache_write_page(struct iot_cache *cache, u64 offset,
				const void *data, size_t length, bool through)
{
	bool dirty = xa_load(&cache->dirty, offset >> PAGE_SHIFT);
	int status = 0;

	if (dirty && through)
		status = iot_store_write(&cache->flushed, offset, data, length,
					 false);
	else if (!dirty && !through)
		status = iot_cache_remember(cache, round_down(offset, PAGE_SIZE));
	if (!status && !iot_store_write(cache->medium, offset, data, length, false))
		return 0;
	iot_cache_flush(cache);
	return iot_store_write(cache->medium, offset, data, length, false);
}

int iot_cache_write(struct iot_cache *cache, u64 offset, const void *data,
		    size_t length, bool through)
{
	size_t done, piece;
	int status = 0;

	lockdep_assert_held(cache->lock);
	for (done = 0; done < length && !status; done += piece) {
		piece = min_t(size_t, length - done,
			      PAGE_SIZE - offset_in_page(offset + done));
		status = iot_cache_write_page(cache, offset + done, data + done,
					      piece, through);
	}
	return status;
}

void iot_cache_discard(struct iot_cache *cache, u64 offset, u64 length)
{
	lockdep_assert_held(cache->lock);
	iot_store_discard(&cache->flushed, offset, length);
	iot_store_discard(cache->medium, offset, length);
}

/*
 * A third of the pages are lost, a third kept and a third torn. It depends on
 * the seed and the place alone, not on the order in which writes arrived.
 */
static bool iot_block_survives(const struct iot_power_cut *cut, u64 offset)
{
	u32 fate = iot_random(cut->seed, round_down(offset, PAGE_SIZE)) % 3;

	if (!cut->tear)
		return false;
	return fate == 2 ? iot_random(~cut->seed, offset) & 1 : fate;
}

static void iot_cache_lose_page(struct iot_cache *cache, u64 start,
				size_t block_size, struct iot_power_cut *cut)
{
	size_t at, step = min_t(size_t, block_size, PAGE_SIZE);
	u64 lost_before = cut->sectors_lost;

	iot_store_read(&cache->flushed, start, cache->old, PAGE_SIZE);
	iot_store_read(cache->medium, start, cache->new, PAGE_SIZE);
	for (at = 0; at < PAGE_SIZE; at += step) {
		if (!memcmp(cache->old + at, cache->new + at, step))
			continue;
		if (iot_block_survives(cut, start + at)) {
			cut->sectors_kept += step >> SECTOR_SHIFT;
		} else {
			cut->sectors_lost += step >> SECTOR_SHIFT;
			memcpy(cache->new + at, cache->old + at, step);
		}
	}
	if (cut->sectors_lost != lost_before)
		iot_power_data_lost(cache->medium->dev, start, PAGE_SIZE);
	/* A page that is not all zeros is in the medium, so this cannot fail. */
	if (memchr_inv(cache->new, 0, PAGE_SIZE))
		iot_store_write(cache->medium, start, cache->new, PAGE_SIZE, false);
	else
		iot_store_discard(cache->medium, start, PAGE_SIZE);
}

void iot_cache_lose(struct iot_cache *cache, size_t block_size,
		    struct iot_power_cut *cut)
{
	unsigned long index;
	void *mark;

	xa_for_each(&cache->dirty, index, mark) {
		iot_cache_lose_page(cache, (u64)index << PAGE_SHIFT, block_size,
				    cut);
		cond_resched();
	}
	iot_cache_flush(cache);
}
