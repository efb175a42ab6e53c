// SPDX-License-Identifier: GPL-2.0
/* CFPOWER: cutting and restoring the power. */
#include <linux/slab.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/status.h"
#include "emulation/power.h"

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
