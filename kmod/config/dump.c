// SPDX-License-Identifier: GPL-2.0
/* CFDUMP: a dump without a panic, to try the dump device. */
#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/status.h"
#include "framework/crash_dump.h"

int iot_call_dump(struct iot_session *session, void *arg)
{
	struct cf_dump *call = arg;
	int status;

	if (iot_reserved_used(call))
		return iot_session_bad_call(session);
	iot_config_lock();
	status = iot_dump_live(call, &session->why);
	iot_config_unlock();
	return status;
}
