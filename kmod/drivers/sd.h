/* SPDX-License-Identifier: GPL-2.0 */
/* What the disk driver's two files share. */
#ifndef IOT_DRIVERS_SD_H
#define IOT_DRIVERS_SD_H

#include <iotree/disk.h>

struct iot_sd {
	struct iot_device *dev;
	struct iot_disk *disk;
	struct kthread_delayed_work watchdog;

	/* Guards the rest. Taken with interrupts off, and before the disk's. */
	spinlock_t lock;
	struct list_head waiting;
	struct list_head active; /* at the disk, by deadline */
	struct list_head untimed; /* at the disk too, and counted as active */
	bool watching; /* the watchdog is set, for no later than any deadline */
	unsigned int waiting_count;
	unsigned int active_count;
	unsigned int depth;
	unsigned int set_depth; /* by an attribute or the option, not a command */
};

/* sd_queue.c */
void iot_sd_queue_init(struct iot_sd *sd);
void iot_sd_queue_stop(struct iot_sd *sd);
void iot_sd_enqueue(struct iot_sd *sd, struct iot_op *op);
/* Under sd->lock, after a change of the depth. */
void iot_sd_advance(struct iot_sd *sd);
void iot_sd_cancel_io(struct iot_op *op);
void iot_sd_service_interrupt(struct iot_device *dev);

#endif
