// SPDX-License-Identifier: GPL-2.0
/* CFFAULT: adding and clearing fault rules. */
#include <linux/slab.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/device.h"
#include "device/lookup.h"
#include "device/status.h"
#include "emulation/fault.h"

static int iot_fault_change(struct iot_session *session, struct iot_device *dev,
			    struct cf_fault *call)
{
	char *rules;
	int status;

	if (call->opts == CF_FAULT_CLEAR)
		return iot_faults_clear(dev, call->id, &session->why);
	rules = iot_session_text(session, call->rules, call->length, CF_TEXT_MAX);
	if (IS_ERR(rules))
		return PTR_ERR(rules);
	status = iot_faults_add(dev, rules, &call->id, &session->why);
	kvfree(rules);
	return status;
}

int iot_call_fault(struct iot_session *session, void *arg)
{
	struct cf_fault *call = arg;
	struct iot_device *dev;
	int status;

	if (iot_reserved_used(call) ||
	    (call->opts != CF_FAULT_ADD && call->opts != CF_FAULT_CLEAR))
		return iot_session_bad_call(session);
	dev = iot_device_hold(call->iodn, &session->why);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	status = iot_fault_change(session, dev, call);
	if (status)
		iot_report_prefix(&session->why, "%s", dev->spec);
	else
		iot_device_announce_faults(dev);
	iot_device_put(dev);
	return status;
}
