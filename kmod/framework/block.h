/* SPDX-License-Identifier: GPL-2.0 */
/* What the two files of the block front end share. */
#ifndef IOT_FRAMEWORK_BLOCK_H
#define IOT_FRAMEWORK_BLOCK_H

#include "compat/block.h"
#include "framework/fence.h"
#include "framework/framework.h"

struct iot_block {
	struct iot_node node;
	struct gendisk *disk;
	u32 max_transfer;
	bool write_cache;
	bool flush_fails; /* for a deferred error */
	struct iot_fence fence;

	/* Under disk->open_mutex. Linux does not say which open a bio is from. */
	struct iot_openers openers;
	u32 first_flags; /* what the driver's open routine saw */
	struct iot_channel channel;
};

#define to_iot_block(n) container_of(n, struct iot_block, node)

/* block_io.c */
void iot_block_submit_bio(struct bio *bio);
bool iot_block_defer_error(struct iot_node *node);

#endif
