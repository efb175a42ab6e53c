/* SPDX-License-Identifier: GPL-2.0 */
/* Who has a block node open, and whether for writing. */
#ifndef IOT_FRONTENDS_BLOCK_OPENERS_H
#define IOT_FRONTENDS_BLOCK_OPENERS_H

#include <linux/blkdev.h>

/* Under the disk's open_mutex, as are the calls; but for @hidden_writer. */
struct iot_openers {
	struct list_head shared; /* the opens that are not exclusive */
	unsigned int claims; /* those that are */
	bool claims_write;
	/*
	 * A partition was written though no open here writes. Older kernels pass
	 * on only a partition's first open, which then stands for them all.
	 */
	bool hidden_writer;
};

void iot_openers_init(struct iot_openers *openers);
int iot_openers_add(struct iot_openers *openers, bool write, bool exclusive);
void iot_openers_remove(struct iot_openers *openers, struct gendisk *disk);
bool iot_openers_write(const struct iot_openers *openers);

static inline bool iot_openers_empty(const struct iot_openers *openers)
{
	return !openers->claims && list_empty(&openers->shared);
}

/*
 * Marks the shared opens that write, but for those of the calling process and
 * its ancestors; and tells whether a marked one is left.
 */
void iot_openers_mark_writers(struct iot_openers *openers);
bool iot_openers_marked(const struct iot_openers *openers);

/* Mounted, or held by RAID, the device mapper or an O_EXCL open. No lock. */
static inline bool iot_disk_claimed(struct gendisk *disk)
{
	return READ_ONCE(disk->part0->bd_holders);
}

#endif
