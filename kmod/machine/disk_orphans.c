// SPDX-License-Identifier: GPL-2.0
/* Operations that a faulty driver left at a disk when it went. */
#include "machine/built_in.h"
#include "machine/disk.h"

/* Their memory may be freed already, so only the heads of the lists are touched. */
static bool iot_disk_empty_lists(struct iot_disk *disk)
{
	bool any;

	spin_lock(&disk->lock);
	any = !list_empty(&disk->pending) || !list_empty(&disk->hung) ||
	      !list_empty(&disk->finished);
	INIT_LIST_HEAD(&disk->pending);
	INIT_LIST_HEAD(&disk->hung);
	INIT_LIST_HEAD(&disk->finished);
	spin_unlock(&disk->lock);
	return any;
}

bool iot_disk_drop_orphans(struct iot_device *dev)
{
	bool any = iot_disk_empty_lists(dev->hw);

	/* One that was being carried out is on no list until it has finished. */
	iot_disk_queue_stop(dev->hw);
	return iot_disk_empty_lists(dev->hw) || any;
}
