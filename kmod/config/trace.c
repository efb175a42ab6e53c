// SPDX-License-Identifier: GPL-2.0
/* CFBUFF: the ring that traces a device. */
#include "config/calls.h"
#include "config/session.h"
#include "device/lookup.h"
#include "device/status.h"
#include "device/trace.h"

int iot_call_buff(struct iot_session *session, void *arg)
{
	struct cf_buff *call = arg;
	struct iot_device *dev;
	int status;

	if (iot_reserved_used(call) ||
	    (call->opts != ADD_IODN && call->opts != DEL_IODN))
		return iot_session_bad_call(session);
	if (call->opts == DEL_IODN)
		return iot_trace_delete(call->iodn, session, &session->why);
	dev = iot_device_hold(call->iodn, &session->why);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	status = iot_trace_add(dev, session, call, &session->why);
	iot_device_put(dev);
	return status;
}
