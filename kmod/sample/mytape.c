// SPDX-License-Identifier: GPL-2.0
/*
 * A driver for the built-in tape drive: iotree configure st driver=mytape
 * Each read or write is one record, and each open starts at the beginning.
 */
#include <iotree/hwgraph.h>
#include <iotree/tape_hw.h>
#include <linux/slab.h>

struct mytape {
	atomic_t opened;
	struct mutex lock; /* the drive takes one command at a time */
};

static int mytape_run(struct iot_device *dev, struct iot_tape_command *command)
{
	struct mytape *unit = dev->handle;
	int status;

	if (mutex_lock_interruptible(&unit->lock))
		return -ERESTARTSYS;
	status = iot_tape_start(dev, command);
	if (status == -EINPROGRESS) {
		status = iot_wait(dev, iot_tape_ready(dev), iot_timeout(dev));
		if (status)
			iot_tape_abort(dev);
		else
			status = iot_tape_finish(dev, command);
	}
	mutex_unlock(&unit->lock);
	return status;
}

static void mytape_service_interrupt(struct iot_device *dev)
{
	iot_select_satisfy(dev, EPOLLIN | EPOLLOUT);
}

static int mytape_read_write(struct iot_request *request)
{
	size_t length = iov_iter_count(request->iter);
	struct iot_tape_command command = {
		.code = request->op == IOT_OP_READ ? IOT_TAPE_READ : IOT_TAPE_WRITE,
		.iter = request->iter,
		.length = length,
	};
	int status;

	if (!length)
		return 0;
	if (length > IOT_TAPE_MAX_RECORD)
		return -IOT_EINVAL_REQUEST_TOO_LARGE;
	status = mytape_run(request->channel->dev, &command);
	if (status)
		return status;
	switch (command.stop) {
	case IOT_TAPE_DONE:
	case IOT_TAPE_AT_MARK:
	case IOT_TAPE_AT_BLANK:
		return 0;
	case IOT_TAPE_FULL:
		return -ENOSPC;
	default:
		return -EIO;
	}
}

static int mytape_open(struct iot_channel *channel)
{
	struct iot_tape_command rewind = { .code = IOT_TAPE_LOCATE };
	struct mytape *unit = channel->handle;
	int status;

	if (atomic_xchg(&unit->opened, 1))
		return -EBUSY;
	/* This is also what restarts the drive after a power cut. */
	iot_tape_acknowledge(channel->dev);
	status = mytape_run(channel->dev, &rewind);
	if (status)
		atomic_set_release(&unit->opened, 0);
	return status;
}

static void mytape_close(struct iot_channel *channel)
{
	struct mytape *unit = channel->handle;

	iot_tape_idle(channel->dev);
	atomic_set_release(&unit->opened, 0);
}

static int mytape_configure(struct iot_device *dev, struct iot_report *why)
{
	static const struct iot_char_node node = { .ignore_seek = true };
	struct mytape *unit;
	int status;

	if (!iot_device_is(dev, "st"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	status = iot_scsi_self_test(dev) ?: iot_add_char_node(dev, &node) ?:
		 iot_inventory_add(dev->vertex, INV_TAPE, INV_SCSITAPE,
				   INV_NONE, dev->number[0], dev->number[1]);
	if (status)
		return status;
	unit = kzalloc(sizeof(*unit), GFP_KERNEL);
	if (!unit)
		return -ENOMEM;
	mutex_init(&unit->lock);
	dev->handle = unit;
	return 0;
}

static void mytape_deconfigure(struct iot_device *dev)
{
	kfree(dev->handle);
}

static const struct iot_driver mytape_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "mytape",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = mytape_configure,
	.deconfigure = mytape_deconfigure,
	.open = mytape_open,
	.close = mytape_close,
	.service_interrupt = mytape_service_interrupt,
	.read_write = mytape_read_write,
};

module_iot_driver(NULL, &mytape_driver);

MODULE_DESCRIPTION("Sample driver for iotree's emulated tape drive");
MODULE_LICENSE("GPL");
