// SPDX-License-Identifier: GPL-2.0
/* CFDDEV: plugging hardware in and removing it. */
#include <linux/slab.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/status.h"
#include "framework/plug.h"

static int iot_ddev_add(struct iot_session *session, struct cf_defdev *call)
{
	struct iot_plug plug = {
		.spec = call->spec,
		.iodn = call->iodn,
		.iocn = call->iocn,
	};
	struct iot_device *dev;

	plug.options = iot_session_text(session, call->options,
					call->options_length, CF_OPTIONS_MAX);
	if (IS_ERR(plug.options))
		return PTR_ERR(plug.options);
	iot_config_lock();
	dev = iot_device_plug(&plug, &session->why);
	if (!IS_ERR(dev))
		call->iodn = dev->iodn;
	iot_config_unlock();
	kvfree(plug.options);
	return PTR_ERR_OR_ZERO(dev);
}

static int iot_ddev_delete(struct iot_session *session, struct cf_defdev *call)
{
	struct iot_device *dev;
	int status = 0;

	iot_config_lock();
	dev = call->iodn ? iot_device_by_iodn(call->iodn, &session->why) :
			   iot_device_by_spec(call->spec, &session->why);
	if (IS_ERR(dev))
		status = PTR_ERR(dev);
	else if (call->flags & CF_DEL_IF_IDLE)
		status = iot_device_remove(dev, &session->why);
	else
		iot_device_pull(dev);
	iot_config_unlock();
	return status;
}

int iot_call_ddev(struct iot_session *session, void *arg)
{
	struct cf_defdev *call = arg;

	if (iot_reserved_used(call))
		return iot_session_bad_call(session);
	if (call->opts == ADD_IODN && !call->flags)
		return iot_ddev_add(session, call);
	if (call->opts == DEL_IODN && !(call->flags & ~CF_DEL_IF_IDLE))
		return iot_ddev_delete(session, call);
	return iot_session_bad_call(session);
}
