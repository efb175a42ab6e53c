/* SPDX-License-Identifier: GPL-2.0 */
/* The block layer's opens and queue limits, whichever form they take. */
#ifndef IOT_COMPAT_BLOCK_H
#define IOT_COMPAT_BLOCK_H

#include <iotree/driver.h>
#include <linux/blk-mq.h>
#include <linux/blkdev.h>

/* What a disk's open routine is given, and the parameters of its release. */
#ifdef IOT_HAVE_BLK_MODE
#define IOT_BLOCK_OPENED struct gendisk
#define iot_opened_disk(opened) (opened)
#define IOT_BLOCK_RELEASE_PARAMETERS(disk) struct gendisk *(disk)
#else
#define blk_mode_t fmode_t
#define BLK_OPEN_WRITE FMODE_WRITE
#define BLK_OPEN_EXCL FMODE_EXCL
#define IOT_BLOCK_OPENED struct block_device
#define iot_opened_disk(opened) ((opened)->bd_disk)
#define IOT_BLOCK_RELEASE_PARAMETERS(disk) struct gendisk *(disk), fmode_t mode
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

/* A disk with the limits of @node, or NULL. Without @tags it is bio-based. */
struct gendisk *iot_compat_alloc_disk(const struct iot_block_node *node,
				      struct blk_mq_tag_set *tags, int numa_node);

#endif
