// SPDX-License-Identifier: GPL-2.0
/* A driver for the built-in disk: iotree configure sd driver=mydisk */
#include <iotree/disk.h>
#include <iotree/hwgraph.h>
#include <iotree/scsi.h>

static int mydisk_start_io(struct iot_op *op)
{
	struct iot_disk *disk = op->channel->dev->hw;

	if (disk->read_only && op->op != IOT_OP_READ && op->op != IOT_OP_FLUSH) {
		iot_op_complete(op, -EROFS);
		return 0;
	}
	op->attempts = 1;
	iot_disk_submit(disk, op);
	return 0;
}

static void mydisk_service_interrupt(struct iot_device *dev)
{
	struct iot_disk *disk = dev->hw;
	struct iot_op *op;

	while ((op = iot_disk_reap(disk))) {
		if (op->status == -IOT_EIO_SOFT_IO_ERROR &&
		    op->attempts++ <= disk->retries) {
			iot_count(dev, IOT_COUNT_RETRIES);
			iot_disk_submit(disk, op);
		} else {
			iot_op_complete(op, op->status);
		}
	}
}

static void mydisk_powerfail(struct iot_device *dev)
{
	iot_disk_spin_up(dev->hw);
}

static int mydisk_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_block_node node = {};
	struct iot_disk *disk = dev->hw;

	if (!iot_device_is(dev, "sd"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	if (disk->block_size > PAGE_SIZE)
		return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
				"%s: mydisk takes no block_size above %lu",
				dev->spec, PAGE_SIZE);
	node.size = disk->size;
	node.block_size = disk->block_size;
	node.max_transfer = disk->max_transfer;
	node.write_cache = disk->write_cache;
	node.read_only = disk->read_only;
	iot_disk_spin_up(disk);
	return iot_scsi_self_test(dev) ?: iot_add_block_node(dev, &node) ?:
	       iot_inventory_add(dev->vertex, INV_DISK, INV_SCSIDRIVE, INV_NONE,
				 dev->number[0], dev->number[1]);
}

static const struct iot_driver mydisk_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_BLOCK,
	.name = "mydisk",
	.owner = THIS_MODULE,
	.minors = 16,
	.configure = mydisk_configure,
	.service_interrupt = mydisk_service_interrupt,
	.start_io = mydisk_start_io,
	.powerfail = mydisk_powerfail,
};

module_iot_driver(NULL, &mydisk_driver);

MODULE_DESCRIPTION("Sample driver for iotree's emulated disk");
MODULE_LICENSE("GPL");
