// SPDX-License-Identifier: GPL-2.0
/* CFLOG: an emulated disk's write log. */
#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/status.h"
#include "models/disk_write_log.h"

static void iot_log_read(struct iot_session *session, struct iot_write_log *log,
			 struct cf_log *call)
{
	call->length = min_t(u64, call->length,
			     log->size - min_t(u64, call->offset, log->size));
	iot_store_read(&log->records, call->offset, session->reply, call->length);
	session->reply_length = call->length;
}

static void iot_log_describe(const struct iot_write_log *log, struct cf_log *call)
{
	call->size = log->size;
	call->lines = log->lines;
	call->disk_size = log->disk->size;
	call->block_size = log->disk->block_size;
	call->physical_block_size = log->disk->physical_block_size;
	call->flags = log->running ? CF_LOG_RUNNING : 0;
	call->status = -log->status;
	strscpy_pad(call->node, log->node_name, sizeof(call->node));
}

static int iot_log(struct iot_session *session, struct cf_log *call)
{
	struct iot_disk *disk = iot_session_disk(session, call->iodn);
	int status;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	if (call->opts == CF_LOG_START) {
		status = iot_write_log_start(disk, &session->why);
		if (status)
			return iot_explain(&session->why, status, disk->dev->spec);
	}
	if (!disk->log)
		return iot_fail(&session->why, ENOENT, "%s has no write log",
				disk->dev->spec);
	if (call->opts == CF_LOG_DELETE) {
		iot_write_log_delete(disk);
		return 0;
	}
	mutex_lock(&disk->write_lock);
	if (call->opts == CF_LOG_STOP)
		iot_write_log_stop(disk->log, 0);
	if (call->opts == CF_LOG_READ)
		iot_log_read(session, disk->log, call);
	else
		iot_log_describe(disk->log, call);
	mutex_unlock(&disk->write_lock);
	return 0;
}

int iot_call_log(struct iot_session *session, void *arg)
{
	struct cf_log *call = arg;
	int status;

	if (iot_reserved_used(call) || call->opts < CF_LOG_START ||
	    call->opts > CF_LOG_DELETE)
		return iot_session_bad_call(session);
	if (call->opts == CF_LOG_READ) {
		status = iot_session_reply_room(session, call->buffer, &call->length);
		if (status)
			return status;
	}
	iot_config_lock();
	status = iot_log(session, call);
	iot_config_unlock();
	return status;
}
