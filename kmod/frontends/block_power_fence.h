/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A filesystem that ran on after its disk lost its cache would commit on top of
 * writes that are not there. The fence gives it errors until it lets go, as if
 * its host had lost power too.
 */
#ifndef IOT_FRONTENDS_BLOCK_POWER_FENCE_H
#define IOT_FRONTENDS_BLOCK_POWER_FENCE_H

#include <iotree/driver.h>
#include <linux/xarray.h>

#include "frontends/block_openers.h"

struct iot_fence {
	unsigned long state; /* bits; 0 while it stops nothing */
	struct xarray lost; /* the pages that a cut changed under a claim */
};

void iot_fence_init(struct iot_fence *fence);
void iot_fence_destroy(struct iot_fence *fence);

static inline bool iot_fence_is_up(const struct iot_fence *fence)
{
	return READ_ONCE(fence->state);
}

bool iot_fence_stops(struct iot_fence *fence, const struct iot_op *op);

/* The steps of a cut, in order. The last needs the disk's open_mutex. */
void iot_fence_begin_cut(struct iot_fence *fence);
void iot_fence_note_loss(struct iot_fence *fence, u64 offset, u64 length);
void iot_fence_end_cut(struct iot_fence *fence, struct gendisk *disk,
		       struct iot_openers *openers);

/* Takes it down if its holders have gone. Under the disk's open_mutex. */
void iot_fence_review(struct iot_fence *fence, struct gendisk *disk,
		      const struct iot_openers *openers);

#endif
