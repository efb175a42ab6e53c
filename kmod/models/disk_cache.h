/* SPDX-License-Identifier: GPL-2.0 */
/* A disk's volatile write cache. */
#ifndef IOT_MODELS_DISK_CACHE_H
#define IOT_MODELS_DISK_CACHE_H

#include <iotree/model.h>
#include <iotree/store.h>
#include <linux/mutex.h>

/*
 * Writes go straight to the medium, so that reads need no lock. What the cache
 * holds is the way back: each page as it was when last flushed.
 */
struct iot_cache {
	/* The disk's: held around every change to the medium, and every call below. */
	struct mutex *lock;
	struct iot_store *medium;
	struct iot_store flushed;
	struct xarray dirty; /* the pages for which @flushed speaks */
	u64 dirty_bytes;
	u64 size;
	u8 *old, *new; /* a page each */
};

struct iot_cache *iot_cache_create(struct iot_store *medium, u64 size,
				   struct mutex *lock);
void iot_cache_destroy(struct iot_cache *cache);

void iot_cache_flush(struct iot_cache *cache);
/* With @through, the data is safe from a power cut at once. */
int iot_cache_write(struct iot_cache *cache, u64 offset, const void *data,
		    size_t length, bool through);
void iot_cache_discard(struct iot_cache *cache, u64 offset, u64 length);
/* Keeps or loses whole blocks of @block_size. */
void iot_cache_lose(struct iot_cache *cache, size_t block_size,
		    struct iot_power_cut *cut);

#endif
