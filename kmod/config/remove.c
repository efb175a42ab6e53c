// SPDX-License-Identifier: GPL-2.0
/* CFREMOVE: removing many devices, all or none. */
#include <linux/async.h>
#include <linux/xarray.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/node.h"
#include "device/numbers.h"
#include "device/status.h"
#include "framework/binding.h"
#include "framework/plug.h"

static ASYNC_DOMAIN_EXCLUSIVE(iot_removal_domain);

static int iot_removal_seal_one(struct xarray *chosen, struct iot_device *dev,
				struct iot_report *why)
{
	struct iot_device *child;

	list_for_each_entry(child, &dev->children, sibling)
		if (!xa_load(chosen, child->iodn))
			return iot_fail(why, IOT_EBUSY_HAS_CHILDREN,
					"%s is busy: %s is attached to it",
					dev->spec, child->spec);
	return dev->configured ? iot_device_seal(dev, why) : 0;
}

static int iot_removal_seal(struct xarray *chosen, struct iot_report *why)
{
	struct iot_device *dev;
	unsigned long iodn;
	int status = 0;

	xa_for_each(chosen, iodn, dev) {
		status = iot_removal_seal_one(chosen, dev, why);
		if (status)
			break;
	}
	if (!status)
		return 0;
	xa_for_each(chosen, iodn, dev)
		if (dev->configured)
			iot_device_unseal(dev);
	return status;
}

static void iot_removal_withdraw(void *node, async_cookie_t cookie)
{
	iot_node_withdraw(node);
}

/*
 * del_gendisk() spends its time waiting for RCU, so idle disks wait together.
 * The workers run under the configuration lock of the thread that waits here.
 */
static void iot_removal_withdraw_disks(struct xarray *chosen)
{
	struct iot_device *dev;
	struct iot_node *node;
	unsigned long iodn;

	xa_for_each(chosen, iodn, dev) {
		if (!dev->configured || iot_device_seal(dev, NULL))
			continue;
		list_for_each_entry(node, &dev->nodes, link)
			if (node->devno.block)
				async_schedule_domain(iot_removal_withdraw, node,
						      &iot_removal_domain);
	}
	async_synchronize_full_domain(&iot_removal_domain);
}

static void iot_removal_pull(struct xarray *chosen)
{
	struct iot_device *dev;
	unsigned long iodn;

	xa_for_each(chosen, iodn, dev) {
		/* It may have gone with its controller. */
		dev = iot_device_by_iodn(iodn, NULL);
		if (!IS_ERR(dev))
			iot_device_pull(dev);
	}
}

int iot_call_remove(struct iot_session *session, void *arg)
{
	struct cf_remove *call = arg;
	struct xarray chosen;
	u32 *iodns;
	int status;

	if (iot_reserved_used(call) || (call->flags & ~CF_DEL_IF_IDLE))
		return iot_session_bad_call(session);
	iodns = iot_session_iodns(session, call->iodns, call->count);
	if (IS_ERR(iodns))
		return PTR_ERR(iodns);
	xa_init(&chosen);

	iot_config_lock();
	status = iot_session_choose(session, &chosen, iodns, call->count);
	if (!status && (call->flags & CF_DEL_IF_IDLE))
		status = iot_removal_seal(&chosen, &session->why);
	if (!status) {
		iot_removal_withdraw_disks(&chosen);
		iot_removal_pull(&chosen);
	}
	iot_config_unlock();

	xa_destroy(&chosen);
	kvfree(iodns);
	return status;
}
