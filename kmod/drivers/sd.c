// SPDX-License-Identifier: GPL-2.0
/* The disk driver: a block node and a raw node. */
#include <iotree/attributes.h>
#include <iotree/driver.h>
#include <iotree/hwgraph.h>
#include <iotree/scsi.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "drivers/drivers.h"
#include "drivers/sd.h"

#define IOT_SD_MINORS 64

static int iot_sd_check(const struct iot_disk *disk, const struct iot_op *op)
{
	u64 size = READ_ONCE(disk->size);

	if (op->op == IOT_OP_FLUSH)
		return 0;
	if (unlikely(!IS_ALIGNED(op->length, disk->block_size)))
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;
	if (unlikely(!IS_ALIGNED(op->offset, disk->block_size) ||
		     op->offset > size || op->length > size - op->offset))
		return -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	return unlikely(disk->read_only) && op->op != IOT_OP_READ ? -EROFS : 0;
}

static int iot_sd_start_io(struct iot_op *op)
{
	struct iot_sd *sd = op->channel->handle;
	struct iot_disk *disk = sd->disk;
	int status;

	if (unlikely(op->length > disk->max_transfer) && op->op <= IOT_OP_WRITE)
		return -IOT_EINVAL_REQUEST_TOO_LARGE;
	status = iot_sd_check(disk, op);
	if (unlikely(status)) {
		iot_op_complete(op, status);
		return 0;
	}
	if (likely(iot_disk_is_instant(disk))) {
		status = iot_disk_execute(disk, op);
		/* What may not sleep here can on the queue. */
		if (likely(status != -EAGAIN)) {
			iot_op_complete(op, status);
			return 0;
		}
	}
	iot_sd_enqueue(sd, op);
	return 0;
}

static int iot_sd_read_write(struct iot_request *request)
{
	struct iot_sd *sd = request->channel->handle;
	size_t length = iov_iter_count(request->iter);
	struct iot_disk *disk = sd->disk;
	u64 size = READ_ONCE(disk->size);

	if (!IS_ALIGNED(length, disk->block_size))
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;
	if (length > disk->max_transfer)
		return -IOT_EINVAL_REQUEST_TOO_LARGE;
	if (request->offset == size && request->op == IOT_OP_READ)
		return 0;
	if (request->offset >= size ||
	    !IS_ALIGNED(request->offset, disk->block_size))
		return -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	return iot_request_by_start_io(
		request, min_t(u64, length, size - request->offset));
}

static int iot_sd_open(struct iot_channel *channel)
{
	struct iot_sd *sd = channel->handle;

	if (!iot_disk_is_ready(sd->disk))
		return -IOT_ENXIO_UNIT_NOT_READY;
	if (sd->disk->read_only && (channel->flags & IOT_CHANNEL_WRITE))
		return -EROFS;
	return 0;
}

/* For the raw node: Linux answers these itself on the block node. */
static long iot_sd_ioctl(struct iot_channel *channel, unsigned int command,
			 unsigned long arg)
{
	struct iot_sd *sd = channel->handle;

	switch (command) {
	case BLKSSZGET:
		return put_user(sd->disk->block_size, (int __user *)arg);
	/* BLKGETSIZE64, whose number holds the size of the caller's size_t. */
	case _IOR(_IOC_TYPE(BLKGETSIZE64), _IOC_NR(BLKGETSIZE64), u32):
	case _IOR(_IOC_TYPE(BLKGETSIZE64), _IOC_NR(BLKGETSIZE64), u64):
		return put_user(READ_ONCE(sd->disk->size), (u64 __user *)arg);
	default:
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	}
}

static void iot_sd_set_depth(struct iot_sd *sd, unsigned int depth)
{
	spin_lock_irq(&sd->lock);
	sd->depth = depth;
	iot_sd_advance(sd);
	spin_unlock_irq(&sd->lock);
	iot_set_queue_depth(sd->dev, depth);
}

static int iot_sd_command(struct iot_device *dev, void *data, size_t length)
{
	struct cf_send_command *command = data;
	struct iot_sd *sd = dev->handle;

	if (length != sizeof(*command) || command->rv2 != CF_SD_QUEUE)
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	if (command->rv3 > IOT_DISK_QUEUE_MAX)
		return -EINVAL;
	if (command->rv3)
		iot_sd_set_depth(sd, command->rv3);
	spin_lock_irq(&sd->lock);
	command->rv2 = sd->depth;
	command->rv3 = sd->active_count;
	command->rv4 = sd->waiting_count;
	spin_unlock_irq(&sd->lock);
	return 0;
}

static unsigned int iot_sd_wanted_depth(struct iot_device *dev)
{
	struct iot_disk *disk = dev->hw;
	u64 depth;

	if (iot_admin_number(dev, IOT_ADMIN_QUEUE_DEPTH, &depth))
		depth = disk->queue_depth;
	return clamp_t(u64, depth, 1, IOT_DISK_QUEUE_MAX);
}

static void iot_sd_admin_changed(struct iot_device *dev)
{
	unsigned int depth = iot_sd_wanted_depth(dev);
	struct iot_sd *sd = dev->handle;

	if (depth != sd->set_depth) {
		sd->set_depth = depth;
		iot_sd_set_depth(sd, depth);
	}
}

static void iot_sd_resized(struct iot_device *dev)
{
	struct iot_disk *disk = dev->hw;

	iot_resize_nodes(dev, disk->size);
}

static void iot_sd_powerfail(struct iot_device *dev)
{
	iot_disk_spin_up(dev->hw);
}

static bool iot_sd_wants_mq(const struct iot_disk *disk)
{
	return disk->queue == IOT_DISK_QUEUE_AUTO ? disk->latency_ns :
						    disk->queue == IOT_DISK_QUEUE_MQ;
}

static int iot_sd_add_nodes(struct iot_device *dev, const struct iot_disk *disk)
{
	const struct iot_char_node raw = { .prefix = "r", .size = disk->size };
	const struct iot_block_node block = {
		.size = disk->size,
		.block_size = disk->block_size,
		.max_transfer = disk->max_transfer,
		.write_cache = disk->write_cache,
		.discard = true,
		.read_only = disk->read_only,
		.physical_block_size = disk->physical_block_size,
		.rotational = disk->rotational,
		.queue_depth = iot_sd_wants_mq(disk) ? iot_sd_wanted_depth(dev) : 0,
		.never_sleeps = disk->latency_ns || !disk->write_cache,
		.linux_errors = disk->errors == IOT_DISK_ERRORS_LINUX,
	};

	return iot_add_char_node(dev, &raw) ?: iot_add_block_node(dev, &block);
}

static int iot_sd_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_disk *disk = dev->hw;
	struct iot_sd *sd;
	int status;

	if (!iot_device_is(dev, "sd"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	if (disk->block_size > PAGE_SIZE)
		return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
				"%s: the driver takes a block_size of at most %lu",
				dev->spec, PAGE_SIZE);
	iot_disk_spin_up(disk);
	status = iot_scsi_self_test(dev) ?: iot_sd_add_nodes(dev, disk) ?:
		 iot_inventory_add(dev->vertex, INV_DISK, INV_SCSIDRIVE,
				   INV_NONE, dev->number[0], dev->number[1]);
	if (status)
		return status;

	sd = kzalloc_node(sizeof(*sd), GFP_KERNEL, dev->numa_node);
	if (!sd)
		return -ENOMEM;
	sd->dev = dev;
	sd->disk = disk;
	iot_sd_queue_init(sd);
	dev->handle = sd;
	iot_sd_admin_changed(dev);
	return 0;
}

static void iot_sd_deconfigure(struct iot_device *dev)
{
	struct iot_sd *sd = dev->handle;

	iot_sd_queue_stop(sd);
	kfree(sd);
}

const struct iot_driver iot_sd_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_BLOCK | IOT_DRIVER_CHAR,
	.name = "sd",
	.owner = THIS_MODULE,
	.minors = IOT_SD_MINORS,
	.configure = iot_sd_configure,
	.deconfigure = iot_sd_deconfigure,
	.device_to_name = iot_device_to_name,
	.name_to_device = iot_name_to_device,
	.open = iot_sd_open,
	.service_interrupt = iot_sd_service_interrupt,
	.read_write = iot_sd_read_write,
	.start_io = iot_sd_start_io,
	.ioctl = iot_sd_ioctl,
	.powerfail = iot_sd_powerfail,
	.admin_changed = iot_sd_admin_changed,
	.command = iot_sd_command,
	.cancel_io = iot_sd_cancel_io,
	.resized = iot_sd_resized,
};
