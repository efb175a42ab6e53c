// SPDX-License-Identifier: GPL-2.0
/* A disk's write log: what it was told to store, in the order that it did so. */
#include <linux/highmem.h>
#include <linux/slab.h>

#include "models/disk_write_log.h"

static bool iot_write_log_runs(struct iot_write_log *log)
{
	if (!log)
		return false;
	lockdep_assert_held(&log->disk->write_lock);
	return log->running;
}

void iot_write_log_stop(struct iot_write_log *log, int status)
{
	if (!iot_write_log_runs(log))
		return;
	WRITE_ONCE(log->running, false);
	log->status = status;
	wake_up_all(&log->changed);
}

/* A log with a gap would mislead, and the disk can use the memory. */
bool iot_write_log_abandon(struct iot_write_log *log, int status)
{
	if (!iot_write_log_runs(log))
		return false;
	iot_write_log_stop(log, status);
	iot_store_discard(&log->records, 0, IOT_STORE_MAX);
	log->size = 0;
	WRITE_ONCE(log->lines, 0);
	return true;
}

static int iot_write_log_append(struct iot_write_log *log, const void *data,
				size_t length)
{
	int status = iot_store_write(&log->records, log->size, data, length, false);

	log->size += length;
	return status;
}

/* From the medium: the submitter may change its pages, and a rule the data. */
static int iot_write_log_append_data(struct iot_write_log *log, u64 offset,
				     size_t length)
{
	while (length) {
		size_t start = offset_in_page(log->size);
		size_t piece = min_t(size_t, length, PAGE_SIZE - start);
		struct page *page;
		void *data;

		page = iot_store_get_page(&log->records, log->size >> PAGE_SHIFT);
		if (IS_ERR(page))
			return PTR_ERR(page);
		data = kmap_local_page(page);
		iot_store_read(&log->disk->medium, offset, data + start, piece);
		kunmap_local(data);
		put_page(page);
		log->size += piece;
		offset += piece;
		length -= piece;
	}
	return 0;
}

static void iot_write_log_record(struct iot_write_log *log, u16 kind, u16 flags,
				 u64 offset, u32 length, const char *text)
{
	const struct cf_log_record record = {
		.offset = cpu_to_le64(offset),
		.length = cpu_to_le32(length),
		.kind = cpu_to_le16(kind),
		.flags = cpu_to_le16(flags),
	};
	int status;

	if (!iot_write_log_runs(log))
		return;
	status = iot_write_log_append(log, &record, sizeof(record));
	if (!status && kind == CF_RECORD_WRITE)
		status = iot_write_log_append_data(log, offset, length);
	if (!status && kind == CF_RECORD_TEXT)
		status = iot_write_log_append(log, text, length);
	if (status)
		iot_write_log_abandon(log, status);
}

void iot_write_log_flush(struct iot_write_log *log)
{
	iot_write_log_record(log, CF_RECORD_FLUSH, 0, 0, 0, NULL);
}

void iot_write_log_change(struct iot_write_log *log, const struct iot_op *op,
			  bool durable)
{
	u16 kind = op->op == IOT_OP_WRITE ? CF_RECORD_WRITE : CF_RECORD_DISCARD;
	u16 flags = (durable ? CF_RECORD_DURABLE : 0) |
		    (op->metadata ? CF_RECORD_METADATA : 0);

	if (op->length)
		iot_write_log_record(log, kind, flags, op->offset, op->length, NULL);
}

void iot_write_log_text(struct iot_write_log *log, const char *text, size_t length)
{
	u64 lines = log->lines;

	iot_write_log_record(log, CF_RECORD_TEXT, 0, 0, length, text);
	if (!log->running)
		return;
	while (length--)
		lines += text[length] == '\n';
	WRITE_ONCE(log->lines, lines);
}

static void iot_write_log_free(struct kref *users)
{
	kfree(container_of(users, struct iot_write_log, users));
}

void iot_write_log_put(struct iot_write_log *log)
{
	kref_put(&log->users, iot_write_log_free);
}

/* No write can come between the snapshot and the first record. */
static int iot_write_log_begin(struct iot_write_log *log, struct iot_report *why)
{
	struct iot_disk *disk = log->disk;

	mutex_lock(&disk->write_lock);
	log->base = iot_snapshot_create(disk, CF_LOG_SNAPSHOT, why);
	if (!IS_ERR(log->base)) {
		WRITE_ONCE(log->running, true);
		disk->log = log;
	}
	mutex_unlock(&disk->write_lock);
	return PTR_ERR_OR_ZERO(log->base);
}

int iot_write_log_start(struct iot_disk *disk, struct iot_report *why)
{
	struct iot_write_log *log;
	int status;

	if (disk->log)
		return iot_fail(why, EEXIST,
				"%s already has a write log; delete it first",
				disk->dev->spec);
	log = kzalloc(sizeof(*log), GFP_KERNEL);
	if (!log)
		return -ENOMEM;
	kref_init(&log->users);
	init_waitqueue_head(&log->changed);
	log->disk = disk;
	log->hold_at = U64_MAX;
	snprintf(log->node_name, sizeof(log->node_name), "iotlog-%s",
		 dev_name(&disk->dev->dev));
	log->node.minor = MISC_DYNAMIC_MINOR;
	log->node.name = log->node_name;
	log->node.fops = &iot_write_log_fops;

	status = iot_store_init(&log->records, disk->dev);
	if (status)
		goto put;
	status = misc_register(&log->node);
	if (status == -EBUSY)
		iot_fail(why, EBUSY,
			 "%s: the kernel has no minor left for a write log; delete another",
			 disk->dev->spec);
	if (status)
		goto destroy;
	status = iot_write_log_begin(log, why);
	if (!status)
		return 0;

	misc_deregister(&log->node);
destroy:
	iot_store_destroy(&log->records);
put:
	iot_write_log_put(log);
	return status;
}

void iot_write_log_delete(struct iot_disk *disk)
{
	struct iot_write_log *log = disk->log;

	if (!log)
		return;
	mutex_lock(&disk->write_lock);
	iot_write_log_stop(log, 0);
	iot_snapshot_delete(disk, log->base);
	disk->log = NULL;
	mutex_unlock(&disk->write_lock);
	misc_deregister(&log->node);
	iot_store_destroy(&log->records);
	iot_write_log_put(log);
}
