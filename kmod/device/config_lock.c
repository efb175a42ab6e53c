// SPDX-License-Identifier: GPL-2.0
/*
 * The configuration lock, and the queues of work that needs it but arises where
 * it cannot be taken: at a last close, and when a fault rule cuts the power.
 */
#include <linux/workqueue.h>

#include "device/config_lock.h"

DEFINE_MUTEX(iot_config_mutex);

static struct workqueue_struct *iot_retire_queue;
static struct workqueue_struct *iot_outage_queue;

void iot_config_lock(void)
{
	flush_workqueue(iot_outage_queue);
	flush_workqueue(iot_retire_queue);
	mutex_lock(&iot_config_mutex);
}

void iot_device_retire_later(struct iot_device *dev)
{
	queue_work(iot_retire_queue, &dev->retire);
}

void iot_device_finish_outage_later(struct iot_device *dev)
{
	queue_work(iot_outage_queue, &dev->outage.work);
}

int iot_config_lock_init(void)
{
	iot_retire_queue = alloc_ordered_workqueue("iotree_retire", 0);
	if (!iot_retire_queue)
		return -ENOMEM;
	iot_outage_queue = alloc_workqueue("iotree_outage", WQ_UNBOUND, 0);
	if (!iot_outage_queue) {
		destroy_workqueue(iot_retire_queue);
		return -ENOMEM;
	}
	return 0;
}

void iot_config_lock_exit(void)
{
	destroy_workqueue(iot_outage_queue);
	destroy_workqueue(iot_retire_queue);
}
