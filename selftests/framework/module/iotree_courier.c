// SPDX-License-Identifier: GPL-2.0
/* A disk that accepts every write, and defers an error for one to sector 8. */
#include <iotree/driver.h>
#include <iotree/model.h>
#include <linux/sizes.h>

static int writers;
module_param(writers, int, 0444);

static const struct iot_model courier_model = {
	.mnemonic = "courier",
	.io_class = "courier",
	.description = "Test disk that loses a write",
	.owner = THIS_MODULE,
};

static int courier_open(struct iot_channel *channel)
{
	writers += !!(channel->flags & IOT_CHANNEL_WRITE);
	return 0;
}

static void courier_close(struct iot_channel *channel)
{
	writers -= !!(channel->flags & IOT_CHANNEL_WRITE);
}

static int courier_start_io(struct iot_op *op)
{
	if (op->op == IOT_OP_WRITE && op->offset == SZ_4K)
		iot_defer_error(op->channel->dev, -IOT_EIO_HARD_IO_ERROR);
	iot_op_complete(op, op->op == IOT_OP_READ ? -IOT_EIO_HARD_IO_ERROR : 0);
	return 0;
}

static int courier_read_write(struct iot_request *request)
{
	return iot_request_by_start_io(request, iov_iter_count(request->iter));
}

/* courier(1) has a write cache. */
static int courier_configure(struct iot_device *dev, struct iot_report *why)
{
	const struct iot_char_node raw = { .prefix = "r", .size = SZ_1M };
	const struct iot_block_node block = {
		.size = SZ_1M,
		.block_size = 512,
		.max_transfer = SZ_1M,
		.write_cache = dev->number[0],
	};

	if (!iot_device_is(dev, "courier"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	return iot_add_char_node(dev, &raw) ?: iot_add_block_node(dev, &block);
}

static const struct iot_driver courier_driver = {
	.version = IOT_DRIVER_VERSION,
	.name = "courier",
	.owner = THIS_MODULE,
	.flags = IOT_DRIVER_BLOCK | IOT_DRIVER_CHAR,
	.minors = 1,
	.configure = courier_configure,
	.open = courier_open,
	.close = courier_close,
	.read_write = courier_read_write,
	.start_io = courier_start_io,
};

module_iot_driver(&courier_model, &courier_driver);

MODULE_DESCRIPTION("A disk that defers errors, for iotree's tests");
MODULE_LICENSE("GPL");
