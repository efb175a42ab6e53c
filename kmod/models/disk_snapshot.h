/* SPDX-License-Identifier: GPL-2.0 */
/* A disk's copy-on-write snapshots. */
#ifndef IOT_MODELS_DISK_SNAPSHOT_H
#define IOT_MODELS_DISK_SNAPSHOT_H

#include <iotree/disk.h>
#include <iotree/history.h>

/*
 * Each holds only how it differs from the medium, so that taking one costs
 * nothing, and restoring it costs what has changed. The list and its contents
 * are under disk->write_lock; changing the list needs the configuration lock too.
 */
struct iot_snapshot {
	struct list_head link;
	struct xarray pages; /* as they were: a page, or a value for a hole */
	u64 changed; /* entries in @pages */
	u64 held; /* those that are pages */
	u64 time_ns;
	char name[CF_NAME_MAX];
};

/* These need disk->write_lock. */
struct iot_snapshot *iot_snapshot_find(struct iot_disk *disk, const char *name,
				       struct iot_report *why);
struct iot_snapshot *iot_snapshot_create(struct iot_disk *disk, const char *name,
					 struct iot_report *why);
void iot_snapshot_delete(struct iot_disk *disk, struct iot_snapshot *snapshot);
/* The disk must be closed. If this fails, it reads as before. */
int iot_snapshot_restore(struct iot_disk *disk, struct iot_snapshot *snapshot);
/* As iot_store_read_sparse(). */
size_t iot_snapshot_read(struct iot_disk *disk, struct iot_snapshot *snapshot,
			 u64 *offset, void *buffer, size_t length);
/* Keeps what a write or a discard is about to change. If it fails, so must they. */
int iot_snapshots_preserve(struct iot_disk *disk, const struct iot_op *op);

#endif
