// SPDX-License-Identifier: GPL-2.0
/* CFDCODE: adding, duplicating and deleting profiles. */
#include <linux/slab.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/status.h"
#include "emulation/profile.h"

static int iot_dcode(struct iot_session *session, struct cf_defcode *call)
{
	const struct iot_profile *original;
	int status;

	switch (call->opts) {
	case ADD_IOCN:
		status = iot_profile_check_new(call->iocn, &session->why);
		if (!status)
			session->awaited_iocn = call->iocn;
		return status;
	case DEL_IOCN:
		return iot_profile_delete(call->iocn, &session->why);
	case DUP_IOCN:
		original = iot_profile_find(&call->ciocn, false, &session->why);
		if (IS_ERR(original))
			return PTR_ERR(original);
		return iot_profile_add(call->iocn, original->text, &session->why);
	default:
		return iot_session_bad_call(session);
	}
}

int iot_call_dcode(struct iot_session *session, void *arg)
{
	struct cf_defcode *call = arg;
	int status;

	if (iot_reserved_used(call))
		return iot_session_bad_call(session);
	iot_config_lock();
	status = iot_dcode(session, call);
	iot_config_unlock();
	return status;
}

int iot_session_write_profile(struct iot_session *session, u32 iocn,
			      const char __user *text, size_t length)
{
	char *copy = iot_session_text(session, (uintptr_t)text, length,
				      CF_TEXT_MAX);
	int status;

	if (IS_ERR(copy))
		return PTR_ERR(copy);
	iot_config_lock();
	status = iot_profile_add(iocn, copy, &session->why);
	iot_config_unlock();
	kvfree(copy);
	return status;
}
