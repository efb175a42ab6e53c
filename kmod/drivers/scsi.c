// SPDX-License-Identifier: GPL-2.0
/* The SCSI adapter driver. It has no nodes, and passes interrupts on. */
#include <iotree/driver.h>
#include <iotree/hwgraph.h>
#include <iotree/scsi.h>

#include "drivers/drivers.h"

static int iot_scsi_configure(struct iot_device *dev, struct iot_report *why)
{
	if (!iot_device_is(dev, "scsi"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	return iot_scsi_self_test(dev) ?:
	       iot_inventory_add(dev->vertex, INV_DISK, INV_SCSICONTROL,
				 INV_NONE, INV_NONE, INV_NONE);
}

const struct iot_driver iot_scsi_driver = {
	.version = IOT_DRIVER_VERSION,
	.name = "scsi",
	.owner = THIS_MODULE,
	.configure = iot_scsi_configure,
	.service_interrupt = iot_service_units,
};
