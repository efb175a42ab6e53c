/* SPDX-License-Identifier: GPL-2.0 */
/* The block layer's opens and queue limits, whichever form they take. */
#ifndef IOT_COMPAT_BLOCK_H
#define IOT_COMPAT_BLOCK_H

#include <iotree/driver.h>
#include <linux/blk-mq.h>
#include <linux/blkdev.h>

#ifdef IOT_HAVE_BLK_MODE
int iot_compat_block_open(struct gendisk *disk, blk_mode_t mode);
void iot_compat_block_release(struct gendisk *disk);
#else
#define blk_mode_t fmode_t
int iot_compat_block_open(struct block_device *bdev, fmode_t mode);
void iot_compat_block_release(struct gendisk *disk, fmode_t mode);
#endif

#ifdef IOT_HAVE_BD_MAPPING
#define iot_bdev_mapping(bdev) ((bdev)->bd_mapping)
#else
#define iot_bdev_mapping(bdev) ((bdev)->bd_inode->i_mapping)
#endif

/* Where this flag is gone, merging is the default. */
#ifdef IOT_HAVE_BLK_MQ_SHOULD_MERGE
#define IOT_BLK_MQ_F_MERGE BLK_MQ_F_SHOULD_MERGE
#else
#define IOT_BLK_MQ_F_MERGE 0
#endif

#ifndef IOT_HAVE_BLK_STS_RESV_CONFLICT
#define BLK_STS_RESV_CONFLICT BLK_STS_NEXUS
#endif

/* What the open and the release call, in the block front end. */
int iot_block_open(struct gendisk *disk, bool write, bool exclusive);
void iot_block_release(struct gendisk *disk);

/* A disk with the limits of @node, or NULL. Without @tags it is bio-based. */
struct gendisk *iot_compat_alloc_disk(const struct iot_block_node *node,
				      struct blk_mq_tag_set *tags, int numa_node);

#endif
