/* SPDX-License-Identifier: GPL-2.0 */
/* The emulated disk, as its driver sees it: dev->hw of an "sd". */
#ifndef IOTREE_DISK_H
#define IOTREE_DISK_H

#include <iotree/driver.h>
#include <iotree/model.h>
#include <iotree/store.h>
#include <linux/hrtimer.h>

#define IOT_DISK_QUEUE_MAX 4096

/* The choices of queue= and errors=, which are wishes addressed to the driver. */
enum iot_disk_queue { IOT_DISK_QUEUE_AUTO, IOT_DISK_QUEUE_BIO, IOT_DISK_QUEUE_MQ };
enum iot_disk_errors { IOT_DISK_ERRORS_DGUX, IOT_DISK_ERRORS_LINUX };

struct iot_disk {
	/* It changes before a call of the resized routine: use READ_ONCE(). */
	u64 size;

	/* From the options; they never change. */
	u64 block_size;
	u64 physical_block_size;
	u64 latency_ns;
	u64 max_transfer;
	u64 queue_depth;
	u64 retries;
	u64 cache_size;
	bool write_cache;
	bool read_only;
	bool rotational;
	unsigned int queue; /* enum iot_disk_queue */
	unsigned int errors; /* enum iot_disk_errors */
	char model[41];
	char serial[41];

	/* private: */
	bool spinning;
	struct iot_device *dev;
	struct iot_store medium; /* what a read gives, flushed or not */
	struct iot_cache *cache;

	/* Guards the lists and each op->hw; never taken in an interrupt. */
	spinlock_t lock;
	struct list_head pending; /* by op->hw.due */
	struct list_head hung;
	struct list_head finished;
	struct hrtimer timer;
	struct work_struct engine;
};

/* Whether iot_disk_execute() may stand in for iot_disk_submit(). */
static inline bool iot_disk_is_instant(const struct iot_disk *disk)
{
	return !disk->latency_ns && !iot_fault_armed(disk->dev);
}

/* Does the operation now and gives its status. The range must be valid. */
int iot_disk_execute(struct iot_disk *disk, struct iot_op *op);

/*
 * Takes an operation, and interrupts when iot_disk_reap() will give it back.
 * False if a rule wants it to have no time-out.
 */
bool iot_disk_submit(struct iot_disk *disk, struct iot_op *op);

/* A finished operation with its op->status, or NULL. */
struct iot_op *iot_disk_reap(struct iot_disk *disk);

/* Takes an operation back; false if it is too late and will be reaped. */
bool iot_disk_abort(struct iot_disk *disk, struct iot_op *op);

/* Needed once plugged, and after a power cut. */
void iot_disk_spin_up(struct iot_disk *disk);

bool iot_disk_is_ready(struct iot_disk *disk);

#endif
