/* SPDX-License-Identifier: GPL-2.0 */
/* Between the disk (disk.c) and its command queue (disk_queue.c). */
#ifndef IOT_MACHINE_DISK_QUEUE_H
#define IOT_MACHINE_DISK_QUEUE_H

#include "machine/disk.h"

/* In op->hw.state. */
#define IOT_DISK_WAITING 0x1 /* pending or hung: it can still be aborted */
#define IOT_DISK_CORRUPT 0x2
#define IOT_DISK_DROP 0x4

/* iot_disk_execute(), spoilt as the last two of those flags in @harm say. */
int iot_disk_perform(struct iot_disk *disk, struct iot_op *op, u32 harm);

void iot_disk_queue_init(struct iot_disk *disk);
void iot_disk_queue_stop(struct iot_disk *disk);
/* Finishes every operation that has not begun, with @status. */
void iot_disk_queue_fail(struct iot_disk *disk, int status);
/* Puts hung operations before the fault rules again. */
void iot_disk_queue_retry_hung(struct iot_disk *disk);

#endif
