/* SPDX-License-Identifier: GPL-2.0 */
/* A disk's write log, and the node that puts text among its records. */
#ifndef IOT_MODELS_DISK_WRITE_LOG_H
#define IOT_MODELS_DISK_WRITE_LOG_H

#include <linux/kref.h>
#include <linux/miscdevice.h>

#include "models/disk_snapshot.h"

/* Under disk->write_lock. Setting disk->log needs the configuration lock too. */
struct iot_write_log {
	struct kref users; /* the disk, and each open of @node */
	struct iot_disk *disk;
	struct iot_snapshot *base;
	struct iot_store records;
	u64 size;
	u64 lines;
	bool running;
	int status; /* why it stopped by itself */

	struct miscdevice node;
	char node_name[CF_NAME_MAX + 8];
	struct file *holder; /* who set @hold_at, or NULL */
	u64 hold_at;
	wait_queue_head_t changed; /* @running, or whether writers are held */
};

/* disk_write_log.c. These take disk->write_lock, under the configuration lock. */
int iot_write_log_start(struct iot_disk *disk, struct iot_report *why);
void iot_write_log_delete(struct iot_disk *disk);

/* These need disk->write_lock. They do nothing if @log is NULL or has stopped. */
void iot_write_log_stop(struct iot_write_log *log, int status);
/* Stops it and frees its records. Gives whether it did. */
bool iot_write_log_abandon(struct iot_write_log *log, int status);
void iot_write_log_flush(struct iot_write_log *log);
/* After a write or a discard. */
void iot_write_log_change(struct iot_write_log *log, const struct iot_op *op,
			  bool durable);
void iot_write_log_text(struct iot_write_log *log, const char *text, size_t length);

void iot_write_log_put(struct iot_write_log *log);

/* disk_write_log_node.c */
extern const struct file_operations iot_write_log_fops;

#endif
