// SPDX-License-Identifier: GPL-2.0
/*
 * A driver that takes any hardware, and has no routine for interrupts or power.
 * It reads a disk or the state of a board or line.
 */
#include <iotree/board_hw.h>
#include <iotree/disk.h>
#include <iotree/uart.h>

static int bare_start_io(struct iot_op *op)
{
	struct iot_device *dev = op->channel->dev;

	iot_op_complete(op, iot_device_is(dev, "sd") ?
				    iot_disk_execute(dev->hw, op) : 0);
	return 0;
}

static int bare_read_write(struct iot_request *request)
{
	struct iot_device *dev = request->channel->dev;

	if (iot_device_is(dev, "sd") && !request->offset)
		return iot_request_by_start_io(request, 512);
	if (iot_device_is(dev, "board"))
		return iot_board_transfer(dev->hw, request->op, request->iter);
	if (!iot_device_is(dev, "ser"))
		return -EINVAL;
	return iot_uart_room(dev) ? 0 : -EAGAIN;
}

static int bare_configure(struct iot_device *dev, struct iot_report *why)
{
	if (iot_device_is(dev, "scsi"))
		return 0;
	if (iot_device_is(dev, "sd"))
		iot_disk_spin_up(dev->hw);
	return iot_add_char_node(dev, &(struct iot_char_node){});
}

static const struct iot_driver bare_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "bare",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = bare_configure,
	.read_write = bare_read_write,
	.start_io = bare_start_io,
};

module_iot_driver(NULL, &bare_driver);

MODULE_DESCRIPTION("A driver for anything, for iotree's tests");
MODULE_LICENSE("GPL");
