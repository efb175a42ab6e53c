// SPDX-License-Identifier: GPL-2.0
/* CFSNAP: an emulated disk's snapshots. */
#include <linux/ctype.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/status.h"
#include "framework/binding.h"
#include "models/disk_write_log.h"

static int iot_snap_check_name(const char *name, struct iot_report *why)
{
	const char *c = name;

	while (isascii(*c) && (isalnum(*c) || (c > name && *c && strchr("._-", *c))))
		c++;
	if (*c || c == name)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"'%s' cannot name a snapshot: use letters and digits, and after the first also '.', '_' and '-'",
				name);
	if (!strcmp(name, CF_LOG_SNAPSHOT))
		return iot_fail(why, EBUSY,
				"the snapshot '%s' comes and goes with the write log",
				name);
	return 0;
}

static int iot_snap_query(struct iot_disk *disk, struct cf_snap *call,
			  struct iot_report *why)
{
	struct iot_snapshot *snapshot;
	u32 index = 0;

	list_for_each_entry(snapshot, &disk->snapshots, link) {
		if (index++ != call->index)
			continue;
		strscpy_pad(call->name, snapshot->name, sizeof(call->name));
		call->time_ns = snapshot->time_ns;
		call->changed = snapshot->changed << PAGE_SHIFT;
		call->held = snapshot->held << PAGE_SHIFT;
		return 0;
	}
	return iot_fail(why, ENOENT, "%s has %u snapshots", disk->dev->spec, index);
}

static int iot_snap_restore(struct iot_disk *disk, struct iot_snapshot *snapshot,
			    struct iot_report *why)
{
	int status;

	if (disk->log && disk->log->running)
		return iot_fail(why, EBUSY,
				"%s has a write log running; stop that first",
				disk->dev->spec);
	status = iot_device_seal(disk->dev, why);
	if (status)
		return status;
	status = iot_snapshot_restore(disk, snapshot);
	iot_device_unseal(disk->dev);
	return status;
}

static int iot_snap_act(struct iot_session *session, struct iot_disk *disk,
			struct cf_snap *call)
{
	struct iot_report *why = &session->why;
	struct iot_snapshot *snapshot;
	u64 offset = call->offset;

	if (call->opts == CF_SNAP_QUERY)
		return iot_snap_query(disk, call, why);
	if (call->opts == CF_SNAP_CREATE)
		return PTR_ERR_OR_ZERO(iot_snapshot_create(disk, call->name, why));
	snapshot = iot_snapshot_find(disk, call->name, why);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	if (call->opts == CF_SNAP_RESTORE)
		return iot_snap_restore(disk, snapshot, why);
	if (call->opts == CF_SNAP_DELETE) {
		iot_snapshot_delete(disk, snapshot);
		return 0;
	}
	call->length = iot_snapshot_read(disk, snapshot, &offset, session->reply,
					 call->length);
	call->offset = offset;
	session->reply_length = call->length;
	return 0;
}

static int iot_snap(struct iot_session *session, struct cf_snap *call)
{
	struct iot_disk *disk = iot_session_disk(session, call->iodn);
	int status;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	mutex_lock(&disk->write_lock);
	status = iot_snap_act(session, disk, call);
	mutex_unlock(&disk->write_lock);
	if (!status && call->opts == CF_SNAP_RESTORE && !(call->flags & CF_SNAP_QUIET))
		iot_media_announce(disk->dev);
	return iot_explain(&session->why, status, disk->dev->spec);
}

int iot_call_snap(struct iot_session *session, void *arg)
{
	struct cf_snap *call = arg;
	int status = 0;

	if (iot_reserved_used(call) || call->opts < CF_SNAP_CREATE ||
	    call->opts > CF_SNAP_READ || (call->flags & ~CF_SNAP_QUIET) ||
	    !memchr(call->name, 0, sizeof(call->name)))
		return iot_session_bad_call(session);
	if (call->opts == CF_SNAP_CREATE || call->opts == CF_SNAP_DELETE)
		status = iot_snap_check_name(call->name, &session->why);
	else if (call->opts == CF_SNAP_READ)
		status = iot_session_reply_room(session, call->buffer, &call->length);
	if (status)
		return status;
	iot_config_lock();
	status = iot_snap(session, call);
	iot_config_unlock();
	return status;
}
