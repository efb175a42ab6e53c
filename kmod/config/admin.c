// SPDX-License-Identifier: GPL-2.0
/* CFADMIN and CFQADMIN: replacing the administrator's attributes, and reading them. */
#include "admin/admin.h"
#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/status.h"

int iot_call_admin(struct iot_session *session, void *arg)
{
	const struct cf_admin *call = arg;

	if (call->flags || iot_reserved_used(call))
		return iot_session_bad_call(session);
	return iot_admin_replace(call, &session->why);
}

int iot_call_qadmin(struct iot_session *session, void *arg)
{
	const struct iot_admin_set *set;
	struct cf_admin *call = arg;
	int status;

	if (call->flags || iot_reserved_used(call))
		return iot_session_bad_call(session);
	iot_config_lock();
	set = iot_admin_locked();
	status = iot_session_reply(session, call->records, &call->length,
				   set ? set->records : "",
				   set ? set->length : 0);
	iot_config_unlock();
	return status;
}
