/* SPDX-License-Identifier: GPL-2.0 */
/* What the disk's files share, and the module's start needs. */
#ifndef IOT_MODELS_DISK_H
#define IOT_MODELS_DISK_H

#include <iotree/disk.h>

#define IOT_DISK_FAULTS                                                           \
	(IOT_FAULT_ALL | IOT_FAULT_IOPS | IOT_FAULT_GARBAGE | IOT_FAULT_NOFLUSH | \
	 IOT_FAULT_POWERFAIL | IOT_FAULT_ERRNO | IOT_FAULT_FOREVER)

/* In op->hw.state. */
#define IOT_DISK_WAITING 0x1 /* pending or hung: it can still be aborted */
#define IOT_DISK_HELD 0x2 /* hung with no time-out */
#define IOT_DISK_CORRUPT 0x4
#define IOT_DISK_DROP 0x8
#define IOT_DISK_GARBAGE 0x10
#define IOT_DISK_RULED 0x20 /* there may be rules that act as it is carried out */
#define IOT_DISK_IN_PLACE 0x40 /* iot_disk_is_quick(): it must not sleep */

/* disk_io.c: iot_disk_execute(), spoilt as those flags in @harm say. */
int iot_disk_perform(struct iot_disk *disk, struct iot_op *op, u32 harm);
/* Whether it can be performed in an interrupt. */
bool iot_disk_is_quick(struct iot_disk *disk, const struct iot_op *op);
/* Under disk->write_lock. If @on, no change is being made without that afterwards. */
void iot_disk_serialise(struct iot_disk *disk, bool on);
/* Under disk->write_lock. It keeps nothing for snapshots. */
void iot_disk_discard(struct iot_disk *disk, u64 offset, u64 length);
const char *iot_disk_fault_needs(struct iot_device *dev, unsigned int kind);

/* disk_queue.c */
int iot_disk_init(void);
void iot_disk_exit(void);
void iot_disk_queue_init(struct iot_disk *disk);
void iot_disk_queue_stop(struct iot_disk *disk);
/* Finishes every operation that has not begun with @status, and awaits the rest. */
void iot_disk_queue_fail(struct iot_disk *disk, int status);
/* Puts hung operations before the fault rules again. */
void iot_disk_queue_retry_hung(struct iot_disk *disk);

#endif
