// SPDX-License-Identifier: GPL-2.0
/* CFUDRV: binding a driver, turning its minors off, and commands to it. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/node.h"
#include "device/numbers.h"
#include "device/status.h"
#include "framework/binding.h"

/* A disk's block and raw nodes share a minor, and go on and off together. */
static void iot_turn_nodes(struct iot_device *dev, const struct iot_node *off)
{
	struct iot_node *node;

	spin_lock_irq(&dev->lock);
	list_for_each_entry(node, &dev->nodes, link)
		if (!off || node->minor_index == off->minor_index)
			WRITE_ONCE(node->turned_off, !!off);
	spin_unlock_irq(&dev->lock);
	list_for_each_entry(node, &dev->nodes, link)
		if (!off && node->has_partition_off)
			node->ops->turn_partitions_on(node);
}

static int iot_turn_partition_off(struct iot_node *disk, unsigned int index,
				  struct iot_report *why)
{
	int status = disk->ops->turn_partition_off(disk, index);

	if (!status)
		return 0;
	return iot_fail(why, -status, "partition %u of %s %s", index, disk->dev->spec,
			iot_errno(status) == -EBUSY ? "is open or mounted" :
						      "does not exist");
}

static int iot_udrv_device(struct iot_session *session, struct cf_unxdrv *call)
{
	struct iot_device *dev = iot_device_by_iodn(call->iodn, &session->why);
	struct iot_node *node;
	int status;

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	switch (call->opts) {
	case CF_BIND:
		break;
	case CF_UNBIND:
		return iot_device_unbind(dev, &session->why);
	case CF_TURN_ON:
		if (!dev->configured)
			return iot_explain(&session->why,
					   -IOT_ENXIO_NOT_CONFIGURED, dev->spec);
		iot_turn_nodes(dev, NULL);
		return 0;
	default:
		return iot_session_bad_call(session);
	}

	status = iot_device_bind(dev, call->major, call->instance, &session->why);
	if (status)
		return status;
	node = list_first_entry_or_null(&dev->nodes, struct iot_node, link);
	call->major = node ? MAJOR(node->devno.number) : 0;
	call->minor = node ? MINOR(node->devno.number) : 0;
	call->instance = dev->instance;
	return 0;
}

static int iot_udrv_node(struct iot_session *session, struct cf_unxdrv *call,
			 void *ddi)
{
	const struct iot_devno devno = { MKDEV(call->major, call->minor),
					 call->flags & CF_BLOCK };
	struct iot_node *node = iot_node_find(devno);
	int status = -IOT_EINVAL_COMMAND_NOT_SUPPORTED;

	if (!node || MAJOR(devno.number) != call->major ||
	    MINOR(devno.number) != call->minor)
		return iot_fail(&session->why, IOT_ENXIO_NOT_CONFIGURED,
				"no device is configured as %u:%u", call->major,
				call->minor);
	if (!ddi && devno.number != node->devno.number)
		return iot_turn_partition_off(node, devno.number - node->devno.number,
					      &session->why);
	if (!ddi) {
		iot_turn_nodes(node->dev, node);
		return 0;
	}
	if (node->dev->driver->command)
		status = node->dev->driver->command(node->dev, ddi, call->ddilen);
	return iot_explain(&session->why, status, node->dev->spec);
}

int iot_call_udrv(struct iot_session *session, void *arg)
{
	struct cf_unxdrv *call = arg;
	void __user *user = u64_to_user_ptr(call->ddi);
	void *ddi = NULL;
	int status;

	if (iot_reserved_used(call) || call->ddilen > CF_DDI_MAX ||
	    (call->iodn ? call->flags || call->ddilen :
			  call->opts || (call->flags & ~CF_BLOCK)))
		return iot_session_bad_call(session);
	if (call->ddilen) {
		ddi = memdup_user(user, call->ddilen);
		if (IS_ERR(ddi))
			return PTR_ERR(ddi);
	}
	iot_config_lock();
	status = call->iodn ? iot_udrv_device(session, call) :
			      iot_udrv_node(session, call, ddi);
	iot_config_unlock();
	if (!status && ddi && copy_to_user(user, ddi, call->ddilen))
		status = -EFAULT;
	kfree(ddi);
	return status;
}
