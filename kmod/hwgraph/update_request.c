// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the tools' part of the graph current at the cost of one process for any
 * number of events. udev's rules write "stale" to the control device's
 * attribute "graph", which starts no process. The first such write sends a
 * uevent, and later ones are absorbed until its rule has written "updating".
 */
#include <linux/device.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>

#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

/* An event that udev never took must not absorb requests for ever. */
#define REQUEST_LIFETIME (30 * HZ)

static DEFINE_MUTEX(request_lock); /* guards the three below */
static struct device *messenger;
static bool requested;
static unsigned long requested_at;

void iot_hwgraph_set_messenger(struct device *dev)
{
	mutex_lock(&request_lock);
	messenger = dev;
	mutex_unlock(&request_lock);
}

void iot_graph_request_update(void)
{
	char *event[2] = { "IOTREE_EVENT=graph", NULL };

	mutex_lock(&request_lock);
	if (time_after(jiffies, requested_at + REQUEST_LIFETIME))
		requested = false;
	if (messenger && !requested) {
		requested_at = jiffies;
		requested = !kobject_uevent_env(&messenger->kobj, KOBJ_CHANGE,
						event);
	}
	mutex_unlock(&request_lock);
}

void iot_graph_update_begun(void)
{
	mutex_lock(&request_lock);
	requested = false;
	mutex_unlock(&request_lock);
}
