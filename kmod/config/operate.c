// SPDX-License-Identifier: GPL-2.0
/* The calls that act on a running device: faults, power and tracing. */
#include <linux/slab.h>

#include "config/session.h"
#include "machine/machine.h"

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
		iot_faults_announce(dev);
	iot_device_put(dev);
	return status;
}

static int iot_power_choose(struct iot_session *session, struct xarray *chosen,
			    const struct cf_power *call, const u32 *iodns)
{
	struct iot_device *dev;
	int status = 0;

	if (call->count)
		return iot_session_choose(session, chosen, iodns, call->count);
	if (call->iodn)
		return iot_session_choose(session, chosen, &call->iodn, 1);
	iot_for_each_device(dev)
		if (!dev->parent && !status)
			status = iot_session_choose(session, chosen, &dev->iodn, 1);
	return status;
}

static void iot_power(struct xarray *chosen, struct cf_power *call)
{
	struct iot_power_cut cut = {
		.tear = call->flags & CF_POWER_TEAR,
		.seed = call->seed,
	};

	if (call->flags & CF_POWER_CUT)
		call->devices = iot_power_cut(chosen, &cut);
	if (call->flags & CF_POWER_RESTORE)
		call->devices = iot_power_restore(chosen);
	call->sectors_lost = cut.sectors_lost;
	call->sectors_kept = cut.sectors_kept;
}

int iot_call_power(struct iot_session *session, void *arg)
{
	const u32 actions = CF_POWER_CUT | CF_POWER_RESTORE;
	struct cf_power *call = arg;
	struct xarray chosen;
	u32 *iodns;
	int status;

	if (iot_reserved_used(call) || !(call->flags & actions) ||
	    (call->flags & ~(actions | CF_POWER_TEAR)) ||
	    (call->count ? call->iodn : call->iodns))
		return iot_session_bad_call(session);
	iodns = iot_session_iodns(session, call->iodns, call->count);
	if (IS_ERR(iodns))
		return PTR_ERR(iodns);
	xa_init(&chosen);

	iot_config_lock();
	status = iot_power_choose(session, &chosen, call, iodns);
	if (!status && (call->flags & CF_POWER_RESTORE))
		status = iot_power_check_restore(&chosen, &session->why);
	if (!status)
		iot_power(&chosen, call);
	iot_config_unlock();

	xa_destroy(&chosen);
	kvfree(iodns);
	return status;
}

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
