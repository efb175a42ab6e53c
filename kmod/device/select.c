// SPDX-License-Identifier: GPL-2.0
/* Select lists, and the generic server. */
#include <iotree/driver.h>

#include "device/select.h"

static struct workqueue_struct *iot_server;

int iot_server_init(void)
{
	iot_server = alloc_workqueue("iotree", WQ_UNBOUND, 0);
	return iot_server ? 0 : -ENOMEM;
}

void iot_server_exit(void)
{
	destroy_workqueue(iot_server);
}

struct workqueue_struct *iot_generic_server(void)
{
	return iot_server;
}
EXPORT_SYMBOL_GPL(iot_generic_server);

/* A task that has made a device ready tends to wait next, as a pipe's writer does. */
static void iot_select_wake(struct iot_device *dev, __poll_t events)
{
	if (in_task())
		__wake_up_sync_key(&dev->select, TASK_NORMAL, poll_to_key(events));
	else
		wake_up_poll(&dev->select, events);
}

void iot_select_satisfy(struct iot_device *dev, __poll_t events)
{
	if (events & EPOLLIN)
		events |= EPOLLRDNORM;
	if (events & EPOLLOUT)
		events |= EPOLLWRNORM;
	if (wq_has_sleeper(&dev->select))
		iot_select_wake(dev, events);

	if (likely(!READ_ONCE(dev->fasync)))
		return;
	if (events & EPOLLIN)
		kill_fasync(&dev->fasync, SIGIO, POLL_IN);
	if (events & EPOLLOUT)
		kill_fasync(&dev->fasync, SIGIO, POLL_OUT);
	if (events & EPOLLPRI)
		kill_fasync(&dev->fasync, SIGIO, POLL_PRI);
	if (events & (EPOLLHUP | EPOLLERR))
		kill_fasync(&dev->fasync, SIGIO, POLL_HUP);
}
EXPORT_SYMBOL_GPL(iot_select_satisfy);

int iot_wait_status(struct iot_device *dev, long remaining)
{
	if (iot_device_gone(dev))
		return -IOT_EIO_HARDWARE_REMOVED;
	if (remaining < 0)
		return remaining;
	return remaining ? 0 : -IOT_EIO_TIMED_OUT;
}
EXPORT_SYMBOL_GPL(iot_wait_status);
